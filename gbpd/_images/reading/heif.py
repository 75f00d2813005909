"""HEIC, through pillow-heif and without registering it with Pillow."""

from typing import BinaryIO

import numpy as np

from ..._runtime import import_extra
from .samples import Samples, require_page, require_size

HEVC_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"}


def accepts(head: bytes) -> bool:
    """Whether the leading 'ftyp' box lists HEVC. AVIF shares the container and goes to Pillow."""
    box = head[: int.from_bytes(head[:4])]
    return box[4:8] == b"ftyp" and any(box[i : i + 4] in HEVC_BRANDS for i in range(8, len(box), 4))


def decode(file: BinaryIO, page: int | None) -> Samples:
    """The primary image, or another. The decoder turns it upright."""
    pillow_heif = import_extra("pillow_heif", "heif", "reading HEIC")
    images = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    image = images[images.primary_index if page is None else require_page(page, len(images))]
    require_size(image.size[0] * image.size[1])
    # A copy, since the decoder's buffer can die with `image`. Its rows may be padded.
    values = np.atleast_3d(np.asarray(image))[:, : image.size[0]].copy()
    if values.dtype == np.uint16:  # 10 or 12 bits, shifted left: repeat them, so white is 65,535
        values = values | values >> image.info["bit_depth"]
    return Samples(
        values,
        "GRAY" if values.shape[-1] < 3 else "RGB",
        premultiplied=image.premultiplied_alpha,
        profile=image.info.get("icc_profile"),
    )
