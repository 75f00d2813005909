"""What a picture is best taken for, given that some mistakes cost more than others.

The planner sees all of a picture, but from afar. A few measures of the pixels correct it.
"""

from typing import Literal, Protocol

import numpy as np

from ..._networks import SUBJECTS, photo_field
from ..._runtime import Singles
from ..scale import shrunk
from ..windows import sampled, windows_on_edges

Subject = Literal["drawing", "photo", "paper", "pixels"]

# Each has the costs of taking these subjects, in turn, for it. A drawing is mended until it has all
# that the picture shows, so it only wastes time and keeps dirt. The others erase what they do not
# expect, though paper is checked afterwards.
COSTS: dict[Subject, tuple[float, ...]] = {
    "drawing": (0, 1, 2, 2),
    "photo": (2, 0, 3, 3),
    "paper": (0.7, 3, 0, 3),
    "pixels": (2, 3, 3, 0),
}
UNLIKELY = 0.02  # If the planner gives a subject a lower probability, no closer look is taken.

# A picture of more pixels a side is shrunk, since a large photo is smooth up close.
JUDGED_SIDE = 800
STEEPEST = 0.1  # A greater step between pixels counts as this, so that texture is sampled too.
PLAINLY_DRAWN = 0.1  # If a few windows all have less texture than this, no more are looked at.
# A photo's odds against a drawing grow with the cube of its texture over this, which was chosen on
# BSDS500 `train` and on published pictures.
EVEN_TEXTURE = 0.35
MOST_BOOST = 12.0  # Texture multiplies those odds by at most this.
# Between two such textures, what looks like paper is ever more a photo. The lower two are for
# a lumpy ground.
ROUGHEST_PAPER = (0.92, 0.97), (0.7, 0.8)
# The shares of blends in the first row scale pixel art's odds by the second row.
PIXEL_FACTORS = ((0.1, 0.25, 0.35), (2.5, 1.0, 0.0))


class CloserLook(Protocol):
    """The measures, each of which is taken only if it can change the ranking."""

    @property
    def texture(self) -> float: ...
    @property
    def is_lumpy(self) -> bool: ...
    @property
    def blended_share(self) -> float: ...
    @property
    def is_dithered(self) -> bool: ...


def ranked(probabilities: dict[str, float], look: CloserLook) -> list[Subject]:
    """All subjects, from the least expected cost to the greatest."""
    drawing, photo, pen, print_, pixels = (probabilities[subject] for subject in SUBJECTS)
    paper = pen + print_
    if max(photo, paper) > UNLIKELY:
        odds = photo / (drawing + 1e-9) * min((look.texture / EVEN_TEXTURE) ** 3, MOST_BOOST)
        drawing, photo = np.multiply(drawing + photo, (1, odds)) / (1 + odds)
        rough = paper * float(np.interp(look.texture, ROUGHEST_PAPER[look.is_lumpy], (0, 1)))
        photo, paper = photo + rough, paper - rough
    if pixels > UNLIKELY:
        factor = float(np.interp(look.blended_share, *PIXEL_FACTORS))
        pixels *= 1 if factor > 1 and look.is_dithered else factor  # Dither hides any blends.
    return sorted(
        COSTS, key=lambda subject: np.dot(COSTS[subject], (drawing, photo, paper, pixels))
    )


def texture_of(values: Singles) -> float:
    """The probability of a photo by the restorer, as a mean over a sample of the edges."""
    if (factor := max(values.shape[:2]) / JUDGED_SIDE) > 1:
        values = shrunk(values, factor)
    shares = sampled(
        lambda window: float(photo_field(window).mean()),
        windows_on_edges(values, STEEPEST),
        lambda shares: max(shares) < PLAINLY_DRAWN,
    )
    return float(np.mean(shares))
