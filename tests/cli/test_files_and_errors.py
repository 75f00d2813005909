"""Where results go, and what happens when something is wrong."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gbpd
from tests.support import ROOT

COMMANDS = ["vectorize", "segment", "features", "render", "decode", "upscale", "encode", "info"]
posix = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and signals")


def start(*arguments, prelude="", environment=None, **options):
    """The command in a process of its own, after some Python."""
    script = f"{prelude}\nimport runpy; runpy.run_module('gbpd', run_name='__main__')"
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | (environment or {})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, "-c", script, *arguments], env=variables, **options)


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_help_needs_no_numpy():
    out, err = start(
        "segment", "--help", prelude="import sys; sys.modules['numpy'] = None"
    ).communicate()
    assert (b"--overlay" in out, err) == (True, b"")


def test_help_and_version(run):
    assert run("--version") == f"gbpd {gbpd.__version__}\n"
    for command in [*COMMANDS, "warmup"]:
        assert command in run("")
        assert f"gbpd {command}" in run(f"{command} -h")


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("segmnet photo.png", "segmnet"),
        ("segment", "FILE"),
        ("segment photo.png --cels 5", "--cels"),
        ("segment photo.png -n 0", "--cells"),
        ("segment photo.png --compactness -1", "compactness"),
        ("segment photo.png --spacing a", "--spacing"),
        ("segment photo.png --value-range 5,1", "--value-range"),
        ("segment photo.png --kind power", "--kind"),
        ("segment photo.png --from-labels -n 4", "--from-labels"),
        ("segment photo.png -o out.jpg", ".png"),
        ("segment photo.png -o out", "suffix"),
        ("segment photo.png -o absent/out.png", "absent/out.png"),
        ("segment photo.png -o photo.png/out.png", "photo.png/out.png"),
        ("segment photo.png -o a.png --overlay a.png", "both"),
        ("segment photo.png photo.png -o out.png", "folder"),
        ("segment photo.png --mask absent.png", "absent.png"),
        ("segment . -o out.png", "directory"),
        ("upscale photo.png --scale 100000", "GBPD_MAX_PIXELS"),
        ("render photo.png --scale 2 --size 9x9", "--size"),
        ("render photo.png --size 9x0", "--size"),
        ("render photo.png", ".gbpd"),
    ],
)
def test_mistakes_get_one_line_that_names_them(refuse, line, word):
    assert word in refuse(line)


@pytest.mark.parametrize("command", COMMANDS)
def test_bad_files_get_one_line_that_names_them(refuse, command):
    contents = {"empty": b"", "text": b"hello\n" * 9, "cut": Path("photo.png").read_bytes()[:999]}
    for name, content in (contents | {"zip": b"PK\3\4", "tiff": b"II*\0\xff\0\0\0"}).items():
        Path(f"{name}.png").write_bytes(content)
        assert refuse(f"{command} {name}.png").count(f"{name}.png") == 1
    assert "No such file" in refuse(f"{command} absent.png")


def test_no_name_of_an_input_is_overwritten(refuse):
    before = Path("photo.png").read_bytes()
    Path("soft.png").symlink_to("photo.png")
    Path("hard.png").hardlink_to("photo.png")
    Path("mask.png").write_bytes(before)
    for flags in ("-o ./photo.png", "-o soft.png", "-o hard.png", "--overlay photo.png"):
        assert "overwrite" in refuse(f"segment photo.png {flags}")
    assert "overwrite" in refuse("segment photo.png --mask mask.png -o mask.png")
    assert Path("photo.png").read_bytes() == before


def test_without_an_output_nothing_is_replaced(run):
    run("segment photo.png")
    assert run("segment photo.png --quiet") == ""
    assert names() == ["photo-labels-2.png", "photo-labels.png", "photo.png"]


def test_a_batch_goes_on_past_a_bad_file_and_keeps_namesakes_apart(attempt):
    Image.open("photo.png").save("photo.jpg")
    Path("bad.png").write_text("no image")
    for _ in range(2):
        status, out, errors = attempt(
            "segment photo.png bad.png photo.jpg -f npy -o a/b/ --overlay a/b/"
        )
        assert (status, len(errors), len(out.splitlines())) == (1, 1, 4)
        assert names("a/b") == [
            "photo-2.npy",
            "photo-overlay-2.png",
            "photo-overlay.png",
            "photo.npy",
        ]


def test_a_notice_is_one_line_for_each_file(attempt):
    first = Image.open("photo.png")
    for name in ("a.gif", "b.gif"):
        first.save(name, save_all=True, append_images=[first.rotate(90)])
    status, _, errors = attempt("segment a.gif b.gif")
    assert (status, len(errors)) == (0, 2)
    assert errors[1].startswith("gbpd: b.gif: using the first frame")
    assert attempt("segment a.gif -q").errors == []


def test_stdin_to_stdout(run):
    run("segment photo.png -o expected.tif")
    process = start("segment", "-", "-f", "tif", stdin=subprocess.PIPE)
    out, _ = process.communicate(Path("photo.png").read_bytes())
    assert (process.returncode, out) == (0, Path("expected.tif").read_bytes())


@posix
def test_any_name_in_an_ascii_locale():
    Path("photo.png").rename("é 写真.png")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    process = start("segment", "é 写真.png", "欠.png", environment=ascii_only)
    _, err = process.communicate()
    assert (process.returncode, err.count(b"error")) == (1, 1)
    assert names() == ["é 写真-labels.png", "é 写真.png"]


@posix
def test_a_full_disk_leaves_the_old_file(refuse):
    import resource

    assert "/dev/full: No space left" in refuse("segment photo.png -o /dev/full")
    Path("out.npy").write_text("old")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, usual[1]))
    try:
        assert "out.npy: File too large" in refuse("segment photo.png -o out.npy")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert Path("out.npy").read_text() == "old"


@posix
@pytest.mark.parametrize("buffering", ["", "1"])
def test_a_closed_pipe_is_silent_and_a_full_one_is_not(buffering):
    environment = {"PYTHONUNBUFFERED": buffering}
    reading, writing = os.pipe()
    os.close(reading)
    process = start("info", "photo.png", stdout=writing, environment=environment)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == (b"", 141)
    with Path("/dev/full").open("wb") as full:
        process = start("info", "photo.png", stdout=full, environment=environment)
    assert (process.communicate()[1].count(b"\n"), process.returncode) == (1, 1)


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_while_writing_leaves_nothing(number):
    prelude = f"""
import os, signal
real = os.fsync
os.fsync = lambda file: signal.raise_signal({number}) or real(file)
"""
    process = start("segment", "photo.png", "photo.png", "-q", prelude=prelude)
    assert process.communicate() == (b"", b"gbpd: error: interrupted\n")
    assert (process.returncode, names()) == (128 + number, ["photo.png"])


@posix
def test_the_first_run_says_that_it_compiles_and_can_be_interrupted(tmp_path_factory):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
    process = start("segment", "photo.png", environment=cold)
    assert b"compiling" in process.stderr.readline()
    process.terminate()
    assert process.communicate()[1] == b"gbpd: error: interrupted\n"
    assert names() == ["photo.png"]


@posix
def test_a_terminal_gets_a_progress_bar_but_no_binary_data():
    def on_terminal(*arguments):
        ours, theirs = os.openpty()
        process = start(*arguments, stdout=theirs, stderr=theirs, environment={"TERM": "xterm"})
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # how a terminal ends
            while chunk := os.read(ours, 4096):
                shown += chunk
        os.close(ours)
        return process.wait(), shown

    status, shown = on_terminal("segment", "photo.png", "-o", "out.npy")
    assert (status, b"photo.png: fitting" in shown, np.load("out.npy").shape) == (0, True, (48, 64))
    status, shown = on_terminal("segment", "photo.png", "-o", "-")
    assert (status, b"terminal" in shown) == (1, True)


@posix
def test_a_loop_that_heeds_no_signal_is_cut_short():
    prelude = """
import os, signal, threading
def deaf(file):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    print(flush=True)
    threading.Event().wait()
os.fsync = deaf
"""
    process = start("segment", "photo.png", "-q", prelude=prelude)
    process.stdout.readline()
    process.terminate()
    assert process.communicate(timeout=60)[1] == b"gbpd: error: interrupted\n"
    assert (process.returncode, names()) == (143, ["photo.png"])


@posix
def test_an_open_file_is_written_where_it_stands(run):
    Path("log").write_text("before\n")
    with Path("log").open("ab") as log:
        run(f"features photo.png -n 3 -o /dev/fd/{log.fileno()}")
    assert Path("log").read_text().startswith("before\nlabel,")


@posix
def test_one_pipe_serves_a_whole_batch(run):
    run("segment photo.png -n 3 -o cells.npz")
    for line in ("segment photo.png photo.png --mask", "features cells.npz cells.npz --image"):
        reading, writing = os.pipe()
        os.write(writing, Path("photo.png").read_bytes())
        os.close(writing)
        assert len(run(f"{line} /dev/fd/{reading} -o out/").splitlines()) == 2
        os.close(reading)


def test_wildcards_that_the_shell_left_are_expanded(run, refuse):
    for name in ("a[1].png", "a[1]b.png", "a1.png"):
        Path(name).write_bytes(Path("photo.png").read_bytes())
    for pattern, count in {"*.png": 4, "a[1].png": 1, "a[1]*": 2, "a[0-9].png": 1}.items():
        assert len(run(f"info --json {pattern}").splitlines()) == count
    assert "*.jpg: No such file" in refuse("info *.jpg")


def test_a_denied_folder_is_tried_once(refuse, monkeypatch):
    def deny(path, **options):
        tried.append(path)
        raise PermissionError(13, "Access is denied")

    tried = []
    monkeypatch.setattr(Path, "touch", deny)
    assert "out.npy: Access is denied" in refuse("segment photo.png -o out.npy")
    assert len(tried) == 1


def test_a_default_name_that_is_taken_during_the_work_is_not_replaced(run, monkeypatch):
    def intruding(*arguments, **options):
        Path("photo.svg").write_text("another run's")
        return to_svg(*arguments, **options)

    to_svg = gbpd.export.to_svg
    monkeypatch.setattr(gbpd.export, "to_svg", intruding)
    assert "photo-2.svg" in run("vectorize photo.png -n 5 --effort 1")
    assert Path("photo.svg").read_text() == "another run's"
    assert Path("photo-2.svg").read_text().startswith("<svg")


def test_a_message_names_flags_and_leaves_the_users_text_alone(refuse):
    np.save("n_cells page=N.npy", np.full((6, 6), np.nan))
    np.save("cube.npy", np.zeros((6, 6, 6)))
    assert refuse("segment 'n_cells page=N.npy'").endswith(
        "n_cells page=N.npy: image holds NaN or infinity; "
        "fill those pixels, or leave them out with --nodata nan or --mask"
    )
    assert "--channel-axis -1 for bands or --volume for" in refuse("segment cube.npy")
    assert "--page N picks one page and --volume" in refuse("segment photo.png --page 0 --volume")
    assert "--max-bytes must be" in refuse("encode photo.png -b 3")
    assert "--tolerance must be" in refuse("segment photo.png -o a.svg --tolerance 0")
