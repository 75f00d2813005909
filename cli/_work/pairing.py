"""Which image of a folder lies under which mask."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from gbpd import InputError

from .._options import IMAGE_FORMATS

# What Cellpose, ilastik, StarDist and people add to an image's name, and what they call the image.
MASK_ENDING = re.compile(
    r"[-_. ]?(cp_masks?|masks?|labels?|lbl|seg|segmented|(simple )?segmentation|object identities)$"
)
IMAGE_ENDING = re.compile(r"[-_. ](img|image|raw)$")
SUFFIXES = {*IMAGE_FORMATS, "jpeg", "tiff", "btf", "svs", "lsm", "gif", "heic", "npz", "zarr"}


class ImageFinder:
    """`--image` as one file for all masks, or as a folder. The masks are never taken for images."""

    def __init__(self, image: str | None, masks: Sequence[str]) -> None:
        self._image, self.names = image, [image] if image else []
        self._folder: dict[str, list[str]] | None = None
        if image is None or not Path(image).is_dir() or _is_store(Path(image)):
            return
        taken, self._folder = set(map(os.path.realpath, masks)), defaultdict(list)
        for path in sorted(Path(image).iterdir()):
            if path.suffix[1:].lower() in SUFFIXES and os.path.realpath(path) not in taken:
                self.names.append(str(path))
                for key in {_stem(path), IMAGE_ENDING.sub("", _stem(path))}:
                    self._folder[key].append(str(path))

    def image_for(self, mask: str) -> str | None:
        if self._folder is None:
            return self._image
        stem = _stem(Path(mask))
        plain = MASK_ENDING.sub("", stem)
        found = self._folder.get(plain) or self._folder.get(stem)
        if not found:
            raise InputError(f"found no image {Path(self._image or '', plain)}.* for this mask")
        if found[1:]:
            raise InputError(f"its image could be {' or '.join(found)}; keep one of them there")
        return found[0]


def _is_store(path: Path) -> bool:
    return any(part.lower().endswith(".zarr") for part in path.resolve().parts)


def _stem(path: Path) -> str:
    return unicodedata.normalize("NFC", path.stem).casefold().removesuffix(".ome")
