"""Where results go: the meaning of `-o`, and the promise never to overwrite an input."""

import errno
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gbpd import InputError
from gbpd._runtime import atomic_file, draft_in, is_stream, require_writable

from ._options import Batch, UsageError

STREAM = "-"
SYNONYMS = {"jpeg": "jpg", "tiff": "tif", "htm": "html", "json": "geojson"}
TEXT_FORMATS = {"svg", "eps", "dxf", "html", "geojson", "json", "csv", "obj"}


class Output(NamedTuple):
    path: Path | None
    """None is stdout."""
    format: str
    spares: Iterator[Path] | None = None
    """If the result must replace nothing, these names are tried when `path` is taken meanwhile."""

    def write(self, content: bytes) -> Path | None:
        """Returns where it went."""
        try:
            if self.path is None:
                _write_stdout(content)
            elif self.spares is None:
                with atomic_file(self.path) as file:
                    file.write(content)
            else:
                return _write_new(content, self.path, self.spares)
        except OSError as error:
            error.filename = str(self.path or "stdout")
            raise
        return self.path


class Destination:
    """An option such as `-o`, which gives each input of a run its own target.

    The first of `formats` is the default. `tag` marks the name of a result beside its input.
    `others` are further files that the run reads.
    """

    def __init__(self, run: Batch, formats: Sequence[str], tag: str, *others: str | None) -> None:
        self._run, self._output, self._tag, self._others = run, run.output, tag, others
        self._inputs = {_identity(name) for name in (*run.inputs, *others) if name}
        if STREAM in run.inputs and Path("/dev/stdin").is_file():  # as in `- < photo.png`
            self._inputs.add(_identity("/dev/stdin"))
        self._taken: set[Path] = set()
        self._always_tag = False
        self._is_folder = run.output is not None and _names_folder(run.output)
        suffix = None
        if run.output is not None and not self._is_folder:
            if len(run.inputs) > 1:
                raise UsageError(f"several inputs need a folder, ending in /, not {run.output}")
            suffix = Path(run.output).suffix
            if not (suffix or run.format or run.output == STREAM or is_stream(Path(run.output))):
                raise UsageError(f"give {run.output} a suffix, or end it in / for a folder")
        self.format = _format(run.format or suffix or formats[0], formats)

    def companion(self, output: str, formats: Sequence[str], tag: str) -> "Destination":
        """The destination of a second result for each input, which never takes a name of ours."""
        if output == STREAM:
            raise UsageError("only -o can be stdout")
        other = Destination(
            replace(self._run, output=output, format=None), formats, tag, *self._others
        )
        other._taken, other._always_tag = self._taken, True
        return other

    def output_for(self, source: str) -> Output:
        """Choose the target, and fail now rather than after the work if it cannot be written."""
        if source != STREAM:
            Path(source).stat()  # a missing input is the first thing to report
        if self._output == STREAM or (self._output is None and source == STREAM):
            if self.format == "zarr":
                raise InputError("a .zarr is a folder, and cannot go to stdout")
            if self.format not in TEXT_FORMATS and sys.stdout.isatty():
                raise InputError(f"not writing {self.format} data to a terminal; use -o FILE")
            return Output(None, self.format)
        if (
            self._output is None
            and source.startswith(("/dev/", "/proc/"))
            and is_stream(Path(source))
        ):
            raise InputError("a stream has no folder to put the result in; use -o")
        names = None
        if self._output is None or self._is_folder:
            path = next(names := self._names_after(Path("stdin" if source == STREAM else source)))
        else:
            path = Path(self._output)
        stores = [folder for folder in path.resolve().parents if folder.suffix == ".zarr"]
        if any(_identity(place) in self._inputs for place in (path, *stores)):
            raise InputError(f"not writing {path}, which would overwrite an input")
        if path.resolve() in self._taken:
            raise InputError(f"two results cannot both go to {path}")
        _require_writable(path, self.format)
        self._taken.add(path.resolve())
        return Output(path, self.format, names if self._output is None else None)

    def _names_after(self, source: Path) -> Iterator[Path]:
        """The names photo.svg, photo-2.svg, ... that are free or, in a folder, may be replaced."""
        folder = source.parent if self._output is None else Path(self._output)
        if self._is_folder:
            folder.mkdir(parents=True, exist_ok=True)
        beside = _identity(folder) == _identity(source.parent)
        stem = source.stem + (self._tag if beside or self._always_tag else "")
        names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        return filter(self._is_free, (folder / f"{name}.{self.format}" for name in names))

    def _is_free(self, path: Path) -> bool:
        if self._output is None:
            return not os.path.lexists(path) and path.resolve() not in self._taken
        return _identity(path) not in self._inputs and path.resolve() not in self._taken


def names_manifest(run: Batch) -> bool:
    """Whether all results go to one JSON file."""
    output = run.output or STREAM
    suffix = run.format or Path(output).suffix
    return suffix.lower().removeprefix(".") == "json" and not _names_folder(output)


def _format(suffix: str, formats: Sequence[str]) -> str:
    name = suffix.lower().removeprefix(".")
    name = name if name in formats else SYNONYMS.get(name, name)
    if name not in formats:
        raise UsageError(f"cannot write .{name}; use one of .{', .'.join(formats)}")
    return name


def _names_folder(output: str) -> bool:
    is_store = Path(output).suffix.lower() == ".zarr"
    return (
        output != STREAM
        and not is_store
        and (output.endswith(("/", os.sep)) or Path(output).is_dir())
    )


def _identity(name: str | Path) -> object:
    """The same for every name of one file, links included."""
    try:
        status = Path(name).stat()
    except OSError:
        return os.path.realpath(name)
    return status.st_dev, status.st_ino


def _require_writable(path: Path, format: str) -> None:
    if is_stream(path) and format == "zarr":
        raise InputError(f"a .zarr is a folder, and cannot go to {path}")
    if is_stream(path):
        return
    try:
        require_writable(path.resolve().parent)
        if path.is_dir() and format != "zarr":
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        error.filename = str(path)
        raise


def _write_new(content: bytes, path: Path, spares: Iterator[Path]) -> Path:
    """Under the first name that this process, and no other, can create."""
    with draft_in(path.parent) as draft:
        with atomic_file(draft) as file:
            file.write(content)
        while True:
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                path = next(spares)
            else:
                return draft.replace(path)


def _write_stdout(content: bytes) -> None:
    rest = memoryview(content)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()
