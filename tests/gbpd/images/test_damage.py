"""Files that are damaged or too large."""

import io
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from PIL import Image

import gbpd
from gbpd._images.reading.pillow import our_limit
from gbpd.segmentation import read_image
from tests.gbpd.images.files import noise, saved, stored, tiff
from tests.support import photo

SAMPLES = {
    **{
        format: lambda f=format: saved(photo(), f)
        for format in ("PNG", "JPEG", "GIF", "BMP", "WEBP")
    },
    "TIFF": lambda: tiff(photo(), compression="zlib"),
    "pages": lambda: tiff(noise(5, 16, 16), metadata=None),
    "npy": lambda: stored(np.save, photo()),
    "npz": lambda: stored(np.savez, photo()),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_truncated_files_are_refused(kind):
    whole = SAMPLES[kind]()
    for length in [0, 1, 5, 9, 20, *np.linspace(40, 0.85 * len(whole), 20, dtype=int)]:
        with pytest.raises(gbpd.FormatError):
            read_image(whole[:length], volume=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_headers_give_an_array_or_an_input_error(kind, monkeypatch):
    monkeypatch.setattr(gbpd.limits, "max_pixels", 10**6)
    rng, whole, refused = np.random.default_rng(0), np.frombuffer(SAMPLES[kind](), np.uint8), 0
    for _ in range(60):
        damaged = whole.copy()
        damaged[rng.integers(0, 200, 3)] = rng.integers(0, 256, 3)
        try:
            assert read_image(damaged.tobytes(), volume=True).ndim >= 2
        except gbpd.InputError:
            refused += 1
    assert refused


def png_claiming(side):
    png = bytearray(saved(noise(2, 2), "PNG"))
    png[16:24] = struct.pack(">II", side, side)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    return bytes(png)


def test_a_tiff_that_lists_too_few_strips_is_not_padded():
    file = io.BytesIO(tiff(noise(8, 8), metadata=None, compression="zlib", rowsperstrip=4))
    with tifffile.TiffFile(file) as opened:
        opened.pages[0].tags["ImageLength"].overwrite(1000)
    with pytest.raises(gbpd.FormatError, match="missing"):
        read_image(file)


def test_tiny_files_that_claim_huge_sizes_are_refused():
    file = io.BytesIO(tiff(noise(2, 2), metadata=None))
    with tifffile.TiffFile(file) as opened:
        for tag in ("ImageWidth", "ImageLength"):
            opened.pages[0].tags[tag].overwrite(100_000)
    header = {"descr": "|u1", "fortran_order": False, "shape": (1000, 1000, 10**6)}
    npy = stored(np.lib.format.write_array_header_1_0, header)
    for claim in (png_claiming(100_000), file.getvalue(), npy):
        with pytest.raises(gbpd.InputError, match=r"over the limit.*GBPD_MAX_PIXELS"):
            read_image(claim)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "WEBP", "PCX", "BMP"])
def test_the_limit_of_pillow_neither_applies_nor_changes(format, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    file = saved(noise(9, 9), format)
    assert read_image(file).shape[:2] == (9, 9)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(file))
    monkeypatch.setattr(gbpd.limits, "max_pixels", 80)
    with pytest.raises(gbpd.InputError, match="GBPD_MAX_PIXELS"):
        read_image(file)


def test_the_limit_of_pillow_guards_other_threads_during_a_read(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    file = io.BytesIO(saved(noise(9, 9), "PNG"))
    with our_limit(), ThreadPoolExecutor(1) as pool:
        assert Image.open(file).size == (9, 9)
        assert isinstance(pool.submit(Image.open, file).exception(), Image.DecompressionBombError)
