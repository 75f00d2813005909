import os
import subprocess
import sys

from gbpd._runtime import kernel
from tests.support import ROOT

PROGRAM = """
from gbpd._runtime import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_kernels_are_cached_and_a_damaged_cache_heals(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert run() == ["42", "0"]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:-20])
    assert run() == ["42", "0"]
    assert run() == ["42", "1"]


def test_a_cache_folder_is_tried_without_tempfile(monkeypatch):
    """Where Windows denies access, `tempfile` tries billions of names."""
    monkeypatch.delattr("tempfile.TemporaryFile")
    assert kernel(lambda: 1).stats.cache_path
