"""Image files as arrays."""

from typing import Any

from numpy.typing import NDArray

from gbpd._images import read_file


def read_image(source: Any, *, page: int | None = None, volume: bool = False) -> NDArray[Any]:
    """Read an image file as an upright array, with its colours converted to sRGB.

    The content decides the format: PNG, JPEG, TIFF, WebP, AVIF, HEIC, GIF, BMP, ``.npy``,
    Zarr and most others that Pillow reads. Of an animation the first frame is read, with a warning.

    Parameters
    ----------
    source : path, bytes, binary file or PIL image
    page : int, optional
        The page of a TIFF, the plane of an OME-Zarr or the frame of an animation, counted from 0.
        With `volume`, the time point or position.
    volume : bool, optional
        Stack the pages of a TIFF. One with several pages needs this or `page`. Time points are
        never stacked.

    Returns
    -------
    (H, W), (H, W, C), (D, H, W) or (D, H, W, C) ndarray
        In the file's own type, with depths under 8 bits stretched to uint8. Channels are grey
        with alpha, RGB, RGBA or the file's bands; colours are not multiplied by alpha. It is a
        masked array if the file marks pixels as having no data.

    Raises
    ------
    FormatError
        If the file is empty, damaged or not an image.
    InputError
        If it is over the limit on pixels, or needs a choice of page or a missing extra.

    Examples
    --------
    >>> from PIL import Image
    >>> Image.new("RGB", (4, 2), "red").save("red.png")
    >>> gbpd.segmentation.read_image("red.png").shape
    (2, 4, 3)
    """
    return read_file(source, page=page, volume=volume).pixels
