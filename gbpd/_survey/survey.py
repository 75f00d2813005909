"""All that is measured on one picture. Each measure is taken when it is first asked for."""

from functools import cached_property

import numpy as np

from .._images import Picture, resampled
from .._networks import Impression, impression_of
from .._runtime import Singles
from . import grid
from .observation import Observation, channels_in_use, is_bilevel, observe
from .subject import (
    Subject,
    blended_share,
    is_busy_pixel_art,
    is_dithered,
    is_lumpy,
    ranked,
    rules_out_paper,
    texture_of,
    thumbnail_of,
)

SURE_PHOTO = 0.8  # A place with more of a photo has no lettering or hairlines to speak of.
FEWEST_SQUARES = 16  # Exact blocks in no more rows and columns are pixel art, whatever they show.


class Survey:
    def __init__(self, picture: Picture, workers: int | None) -> None:
        self.picture, self.workers = picture, workers

    @cached_property
    def values(self) -> Singles:
        """Grey, RGB or RGBA, multiplied by alpha. Pixels outside the mask are clear."""
        return channels_in_use(self.picture)

    @cached_property
    def unrepeated(self) -> Singles:
        """The values as they were before any enlargement by nearest neighbours."""
        return grid.without_repeats(self.values)

    @property
    def is_enlarged(self) -> bool:
        return self.unrepeated is not self.values

    @cached_property
    def is_blocky(self) -> bool:
        return grid.is_blocky(self.values)

    @cached_property
    def thumbnail(self) -> Singles:
        return thumbnail_of(self.unrepeated, self.is_enlarged or self.is_blocky)

    @cached_property
    def impression(self) -> Impression:
        return impression_of(self.thumbnail)

    @cached_property
    def texture(self) -> float:
        """How much the edges look like a photo's up close, from 0 to 1."""
        return texture_of(self.unrepeated)

    @property
    def is_lumpy(self) -> bool:
        return is_lumpy(self.thumbnail)

    @cached_property
    def squares(self) -> Singles:
        """The values without their exact repeats, if they are an enlargement at all."""
        is_repeated = self.is_blocky or self.is_enlarged
        return self.values[np.ix_(*grid.changes_in(self.values))] if is_repeated else self.values

    @property
    def blended_share(self) -> float:
        return blended_share(self.squares)

    @property
    def is_dithered(self) -> bool:
        return is_dithered(self.squares)

    @cached_property
    def subjects(self) -> list[Subject]:
        """What it may be taken for, the best first. Exact facts come before the planner's view."""
        if self.picture.bands:
            return ["photo", "drawing"]
        is_few_squares = self.is_blocky and max(self.squares.shape[:2]) <= FEWEST_SQUARES
        if is_few_squares or (self.squares is self.values and is_busy_pixel_art(self.values)):
            return ["pixels", "drawing"]
        subjects = ranked(self.impression.subjects, self)
        if np.greater(self.squares.shape, self.unrepeated.shape).any():  # A file has spoilt them.
            subjects.remove("pixels")
        if rules_out_paper(self.values):
            subjects.remove("paper")
        return subjects

    def photo_shares(self, shape: tuple[int, ...]) -> Singles:
        """How much each place looks like a photo, from 0 to 1, on a grid of any shape."""
        return resampled(self.impression.photo[..., None], shape)[..., 0]

    def observation(self) -> Observation:
        """The picture as evidence of a drawing.

        It is not kept, since it is large. The values are let go too, until they are next asked for.
        """
        if is_bilevel(self.values):
            return Observation.of_sharp(self.values)._replace(is_bilevel=True)
        # The squares of pixel art are its shapes, and any others only stand for smooth ones.
        has_spares = self.impression.subjects["pixels"] < 0.5 and self.is_enlarged
        seen = observe(self.unrepeated if has_spares else self.values, self.workers)
        for name in "values", "unrepeated", "squares":
            vars(self).pop(name, None)
        if self.impression.photo.max() <= SURE_PHOTO:
            return seen
        return seen._replace(is_photo=self.photo_shares(seen.shape) > SURE_PHOTO)
