"""What is measured: some cells, the image under them, and the mask at which they end."""

import dataclasses
from typing import NamedTuple

import numpy as np

from gbpd import Diagram, Drawing, InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, Origin, Picture
from gbpd._runtime import Flags, Message, Option
from gbpd._values import origin_of, picture_under, regions_of

from .._masking import cut_at


class Specimen(NamedTuple):
    regions: Diagram | Drawing
    picture: Picture | None
    """The image, or a blank one if only a mask was given."""
    has_image: bool
    inside: Flags | None
    """The mask at which shapes end. It is stretched over the frame."""

    @property
    def origin(self) -> Origin:
        return origin_of(self.regions) if self.picture is None else self.picture.origin

    def shapes(self) -> Diagram | Drawing:
        """In the plane. If they are cut, a last region is the rest of the frame."""
        return self.regions if self.inside is None else cut_at(self.inside, self.regions)


def take_specimen(
    subject: object,
    clip: bool | None,
    image: ImageLike | None = None,
    mask: ImageLike | None = None,
    channel_axis: ChannelAxis = AUTO,
) -> Specimen:
    """The arguments of `features`. A drawing's own mask has its clear regions, and cuts nothing."""
    regions = regions_of(subject)
    if image is None and mask is None:
        if clip and origin_of(regions).mask is None:
            raise InputError(Message(Option("clip"), " needs a mask, or an image that has one"))
        cuts = isinstance(regions, Diagram) if clip is None else clip
        return Specimen(regions, None, False, origin_of(regions).loaded_mask() if cuts else None)
    if image is None:
        picture = picture_under(regions, np.broadcast_to(False, regions.shape), mask=mask)
    else:
        picture = picture_under(regions, image, mask=mask, channel_axis=channel_axis)
    if clip:
        if picture.seen is not None and not picture.seen.any():
            raise InputError("clip leaves no pixel, since the image is clear throughout")
        picture = dataclasses.replace(picture, mask=picture.seen)
    is_masked = isinstance(regions, Diagram) and origin_of(regions).mask is not None
    cuts = is_masked if clip is None else clip
    return Specimen(regions, picture, image is not None, picture.mask if cuts else None)
