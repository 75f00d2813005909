"""Where results go: the meaning of `-o`, and the promise to replace only what the user names."""

import contextlib
import errno
import functools
import itertools
import os
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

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
    namesakes: Sequence[Path] = ()
    """The files, if they exist, that may stand in the result's place only if they equal it."""

    def write(self, content: bytes) -> Path | None:
        """Returns where it went."""
        try:
            if self.path is None:
                _write_stdout(content)
            elif self.spares is not None or self.namesakes:
                return self._write_new(self.path, content)
            else:
                with atomic_file(self.path) as file:
                    file.write(content)
        except OSError as error:
            error.filename = str(self.path or "stdout")
            raise
        return self.path

    def require_no_loss(self, draft: Path) -> None:
        """Refuse a finished file or folder that differs from a namesake."""
        for other in self.namesakes:
            if os.path.lexists(other) and not _is_copy(other, draft):
                raise InputError(
                    f"{other} exists and differs; --overwrite writes {self.path} anyway"
                )

    def _write_new(self, path: Path, content: bytes) -> Path:
        """Under the first name that this process, and no other, can create."""
        with draft_in(path.parent) as draft:
            with atomic_file(draft) as file:
                file.write(content)
            while True:
                self.require_no_loss(draft)
                if self.spares is None and os.path.lexists(path):
                    return path
                try:
                    path.touch(exist_ok=False)
                except FileExistsError:
                    path = next(self.spares) if self.spares else path
                else:
                    return draft.replace(path)


class Receiver(Protocol):
    """Whatever says where a result goes, and in which format."""

    @property
    def format(self) -> str: ...

    def output_for(self, source: str, format: str | None = None) -> Output: ...


class Destination:
    """An option such as `-o`, which gives each input of a run its own target.

    The first of `formats` is the default. `tag` marks the name of a result beside its input.
    `others` are further files that the run reads.
    """

    def __init__(self, run: Batch, formats: Sequence[str], tag: str, *others: str | None) -> None:
        self._run, self._output, self._tag, self._others = run, run.output, tag, others
        self._inputs = {_identity(name) for name in (*run.inputs, *others) if name}
        # Standard input may be a file, as in `- < photo.png`.
        if STREAM in run.inputs and Path("/dev/stdin").is_file():
            self._inputs.add(_identity("/dev/stdin"))
        self._taken: set[str] = set()
        self._listing: Callable[[Path], dict[str, list[str]]] = functools.cache(_names_in)
        self._always_tag = False
        self._is_folder = run.output is not None and names_folder(run.output)
        suffix = None
        if run.output is not None and not self._is_folder:
            if len(run.inputs) > 1:
                raise UsageError(f"several inputs need a folder, ending in /, not {run.output}")
            suffix = Path(run.output).suffix
            if not (suffix or run.format or run.output == STREAM or is_stream(Path(run.output))):
                raise UsageError(f"give {run.output} a suffix, or end it in / for a folder")
        self.format = format_named(run.format or suffix or formats[0], formats)
        self.is_default_format = not (run.format or suffix)

    def companion(self, output: str, formats: Sequence[str], tag: str) -> "Destination":
        """The destination of a second result for each input, which never takes a name of ours."""
        if output == STREAM:
            raise UsageError("only -o can be stdout")
        other = Destination(
            replace(self._run, output=output, format=None), formats, tag, *self._others
        )
        other._taken, other._always_tag = self._taken, True
        return other

    def output_for(self, source: str, format: str | None = None) -> Output:
        """Choose the target, and fail now rather than after the work if it cannot be written.

        `format` replaces the default one.
        """
        format = format if format and self.is_default_format else self.format
        if source != STREAM:
            Path(source).stat()  # A missing input is the first thing to report.
        if self._output == STREAM or (self._output is None and source == STREAM):
            if format == "zarr":
                raise InputError("a .zarr is a folder, and cannot go to stdout")
            if format not in TEXT_FORMATS and sys.stdout.isatty():
                raise InputError(f"not writing {format} data to a terminal; use -o FILE")
            return Output(None, format)
        if (
            self._output is None
            and source.startswith(("/dev/", "/proc/"))
            and is_stream(Path(source))
        ):
            raise InputError("a stream has no folder to put the result in; use -o")
        if self._output is not None and not self._is_folder:
            return Output(self._claim(Path(self._output), format), format)
        names = self._names_after(Path("stdin" if source == STREAM else source), format)
        path = self._claim(next(names), format)
        if self._run.overwrite:
            return Output(path, format)
        if self._is_folder:
            return Output(path, format, namesakes=self._namesakes(path))
        return Output(path, format, spares=names, namesakes=[path] if format == "zarr" else [])

    def _claim(self, path: Path, format: str) -> Path:
        stores = [folder for folder in path.resolve().parents if folder.suffix == ".zarr"]
        if any(_identity(place) in self._inputs for place in (path, *stores)):
            raise InputError(f"not writing {path}, which would overwrite an input")
        if _folded(path.resolve()) in self._taken:
            raise InputError(f"two results cannot both go to {path}")
        _require_writable(path, format)
        self._taken.add(_folded(path.resolve()))
        return path

    def _names_after(self, source: Path, format: str) -> Iterator[Path]:
        """Those of the names photo.svg, photo-2.svg, ... that this result may ask for."""
        folder = source.parent if self._output is None else Path(self._output)
        if self._is_folder:
            folder.mkdir(parents=True, exist_ok=True)
        beside = _identity(folder) == _identity(source.parent)
        stem = source.stem + (self._tag if beside or self._always_tag else "")
        names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
        return filter(self._is_free, (folder / f"{name}.{format}" for name in names))

    def _is_free(self, path: Path) -> bool:
        if _identity(path) in self._inputs or _folded(path.resolve()) in self._taken:
            return False
        if self._is_folder or self._run.overwrite:
            return True
        return not any(map(os.path.lexists, self._namesakes(path)))

    def _namesakes(self, path: Path) -> list[Path]:
        """The path, and the files that are one with it once they are copied to macOS or Windows."""
        names = self._listing(path.parent).get(_folded(path.name), [])
        return [path, *(path.with_name(name) for name in names if name != path.name)]


def names_manifest(run: Batch) -> bool:
    """Whether all results go to one JSON file."""
    output = run.output or STREAM
    suffix = run.format or Path(output).suffix
    return suffix.lower().removeprefix(".") == "json" and not names_folder(output)


def format_named(suffix: str, formats: Sequence[str]) -> str:
    name = suffix.lower().removeprefix(".")
    name = name if name in formats else SYNONYMS.get(name, name)
    if name not in formats:
        raise UsageError(f"cannot write .{name}; use one of .{', .'.join(formats)}")
    return name


def names_folder(output: str) -> bool:
    is_store = Path(output).suffix.lower() == ".zarr"
    return (
        output != STREAM
        and not is_store
        and (output.endswith(("/", os.sep)) or Path(output).is_dir())
    )


def _folded(name: str | Path) -> str:
    """The same for names that differ only in case, or in how their accents are encoded."""
    return unicodedata.normalize("NFD", str(name)).casefold()


def _names_in(folder: Path) -> dict[str, list[str]]:
    """A folder's entries by their folded names. One may be written to that cannot be listed."""
    names: dict[str, list[str]] = {}
    with contextlib.suppress(OSError):
        for path in folder.iterdir():
            names.setdefault(_folded(path.name), []).append(path.name)
    return names


def _is_copy(path: Path, draft: Path) -> bool:
    if not draft.is_dir():
        is_alike = path.is_file() and path.stat().st_size == draft.stat().st_size
        return is_alike and path.read_bytes() == draft.read_bytes()
    names = {each.name for each in draft.iterdir()}
    is_alike = path.is_dir() and {each.name for each in path.iterdir()} == names
    return is_alike and all(_is_copy(path / name, draft / name) for name in names)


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


def _write_stdout(content: bytes) -> None:
    rest = memoryview(content)
    while rest:  # An unbuffered stream may take only a part.
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()
