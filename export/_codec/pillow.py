"""The Pillow plugin. It imports the codec only when it meets a .gbpd file."""

from typing import IO, Any

from PIL import Image, ImageFile

from gbpd import FormatError

from .format import MAGIC

FORMAT = "GBPD"
MODES = "L", "LA", "RGB", "RGBA"  # The number of channels picks the mode.
SAVE_OPTIONS = "max_bytes", "importance", "effort"
COLOR_INFO = "icc_profile", "transparency"


def register_pillow() -> None:
    """Let Pillow open and save .gbpd files. Calling it again does no harm.

    `Image.open` then draws a file at its own size, and raises `OSError` for a damaged one, as for
    other formats. `Image.save` takes `max_bytes`, `importance` and `effort`, as `encode` does.

    Examples
    --------
    >>> from PIL import Image
    >>> gbpd.export.register_pillow()
    >>> Image.new("RGB", (40, 20), "red").save("red.gbpd", max_bytes=32, effort=1)
    >>> Image.open("red.gbpd").size
    (40, 20)
    """
    Image.register_open(FORMAT, _ImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, _Decoder)
    Image.register_save(FORMAT, _save)
    Image.register_extension(FORMAT, ".gbpd")


class _ImageFile(ImageFile.ImageFile):
    format = FORMAT
    format_description = "Generalized balanced power diagram"

    def _open(self) -> None:
        from .format import decode

        assert self.fp is not None
        try:
            mosaic = decode(self.fp.read())
        except FormatError as error:
            raise OSError(str(error)) from error
        height, width = mosaic.diagram.shape
        self._size, self._mode = (width, height), MODES[mosaic.colors[0].size - 1]
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, width, height), 0, (mosaic,))]


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        from .._raster import rasterize

        self.set_as_raw(rasterize(self.args[0]).tobytes())
        return -1, 0  # This tells Pillow that decoding has finished with no error.


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    from .encoder import encode

    options = {name: image.encoderinfo[name] for name in SAVE_OPTIONS if name in image.encoderinfo}
    # As in other formats, the pixels are not turned by the orientation in the image's `info`.
    plain = image.copy()
    plain.info = {name: image.info[name] for name in COLOR_INFO if name in image.info}
    file.write(encode(plain, **options))
