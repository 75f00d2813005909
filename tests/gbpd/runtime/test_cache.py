import os
import shutil
import subprocess
import sys

import pytest

from gbpd._runtime import kernel
from tests.support import ROOT

FILES = {
    "prices.py": "import numpy as np\nCOSTS = 3.0, 4.0\nTABLE = np.full(2000, 10)\n",
    "totals.py": """
from gbpd._runtime import inline
from prices import COSTS, TABLE

@inline
def total(n):
    return n * COSTS[1] + TABLE[1000]
""",
    "program.py": """
import os
from gbpd._runtime import kernel
from totals import total

@kernel
def double(n):
    return 2 * total(n)

exec(os.environ["FIRST"])
print(int(double(1)), sum(double.stats.cache_hits.values()))
""",
}
FULL_DISK = """
from numba.core.caching import IndexDataCacheFile
def refuse(*arguments): raise OSError("no space left")
IndexDataCacheFile._save_data = refuse
"""


@pytest.fixture
def run(tmp_path):
    """Runs the program beside a copy of the runtime, and gives its result and its cache hits."""
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "gbpd" / "_runtime", tmp_path / "gbpd" / "_runtime", ignore=skipped)
    shutil.copy(ROOT / "gbpd" / "limits.py", tmp_path / "gbpd")
    for name, text in (FILES | {"gbpd/__init__.py": ""}).items():
        (tmp_path / name).write_text(text)

    def run(first=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "FIRST": first}
        command = [sys.executable, "-B", "program.py"]
        said = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return tuple(map(int, said.split()))

    assert run() == (28, 0)
    return run


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_kernels_are_cached_and_a_damaged_cache_heals(run, tmp_path):
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:-20])
    assert [run(), run()] == [(28, 0), (28, 1)]


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("prices.py", "4.0", "5.0", 30),
        ("prices.py", "10)", "10); TABLE[1000] = 0", 8),
        ("totals.py", "n * ", "-n * ", 12),
        ("gbpd/_runtime/steps.py", '"numpy"', '"python"', 28),
    ],
    ids=["imported constant", "imported array", "step", "compiler"],
)
def test_a_change_to_anything_in_a_kernel_compiles_it_again(run, tmp_path, name, old, new, result):
    edit(tmp_path / name, old, new)
    assert [run(), run()] == [(result, 0), (result, 1)]


def test_a_failed_write_does_not_bring_back_the_old_code(run, tmp_path):
    edit(tmp_path / "program.py", "2 * total", "10 * total")
    assert [run(FULL_DISK), run(), run()] == [(140, 0), (140, 0), (140, 1)]


def test_a_program_that_outlives_an_upgrade_leaves_no_old_code(run, tmp_path):
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "new.py").write_text(FILES["totals.py"].replace("n * ", "-n * "))
    assert [run("os.replace('new.py', 'totals.py')"), run()] == [(28, 0), (12, 0)]


def test_a_cache_folder_is_tried_without_tempfile(monkeypatch):
    """Where Windows denies access, `tempfile` tries billions of names."""
    monkeypatch.delattr("tempfile.TemporaryFile")
    assert kernel(lambda: 1).stats.cache_path
