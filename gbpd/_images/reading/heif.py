"""HEIC, through pillow-heif and without registering it with Pillow."""

from typing import BinaryIO

import numpy as np
from PIL import Image

from ..._runtime import import_extra
from .pillow import credit_in, dpi_of
from .profiles import profile_by_code_points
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
    is_grey, profile = values.shape[-1] < 3, image.info.get("icc_profile")
    if not profile and (stated := image.info.get("nclx_profile")):
        code_points = stated["color_primaries"], stated["transfer_characteristics"]
        profile = profile_by_code_points(*code_points, is_grey)
    tagged = Image.new("L", (1, 1))  # Pillow reads the EXIF of any image that is given some.
    tagged.info = {name: image.info[name] for name in ("exif", "xmp") if image.info.get(name)}
    return Samples(
        values,
        "GRAY" if is_grey else "RGB",
        white=65535 if values.dtype == np.uint16 else None,
        premultiplied=image.premultiplied_alpha,
        profile=profile,
        dpi=dpi_of(tagged),
        credit=credit_in(tagged),
    )
