"""NumPy's files: `.npy`, and `.npz` with one array."""

import math
import zipfile
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._runtime import FormatError
from .samples import require_page, require_size

ZIP_MAGIC = b"PK\x03\x04"


def accepts(head: bytes) -> bool:
    return head.startswith((npy.MAGIC_PREFIX, ZIP_MAGIC))


def decode(file: IO[bytes], page: int | None) -> NDArray[Any]:
    array = _read_npz(file) if file.read(len(ZIP_MAGIC)) == ZIP_MAGIC else _read_npy(file)
    return page_of(array, page)


def page_of(array: NDArray[Any], page: int | None) -> NDArray[Any]:
    """The array, lazy or not, or its slice `page` if it is a stack of pictures."""
    if page is None:
        return array
    pages = array if array.ndim > 2 + (array.shape[-1] <= 4) else array[None]
    return pages[require_page(page, len(pages))].copy()


def _read_npz(file: IO[bytes]) -> NDArray[Any]:
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        if len(names) != 1:
            raise FormatError(f"not an image: the archive holds {len(names)} arrays, not one")
        with archive.open(names[0]) as member:
            return _read_npy(member)


def _read_npy(file: IO[bytes]) -> NDArray[Any]:
    file.seek(0)
    major, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.kind not in "biuf" or not 2 <= len(shape) <= 4:
        raise FormatError(f"not an image: it holds {dtype} of shape {shape}")
    bands = shape[-1] if len(shape) > 2 else 1
    require_size(math.prod(shape) // max(bands, 1), bands)
    file.seek(0)
    return npy.read_array(file).astype(dtype.newbyteorder("="), copy=False)
