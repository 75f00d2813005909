import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from gbpd._runtime import inline, kernel, large_step, subroutine, summing_kernel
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


@pytest.mark.parametrize("step", [inline, large_step, subroutine])
def test_a_step_gives_what_plain_python_does(step):
    @step
    def ratio(values, i):
        return values[i] / values[0], i + 1

    @step
    def twice(values, i):
        return ratio(values, ratio(values, i)[1])

    compiled = numba.njit(lambda values: twice(values, 1))
    for values in np.int32([4, 5, 6]), np.float64([3, 1, 2]), np.float32([0, 1, 2]):
        with np.errstate(divide="ignore"):
            assert compiled(values) == twice(values, 1)


def test_a_step_takes_on_the_arithmetic_of_each_caller():
    @inline
    def rounded(x):
        return (x + 1e16) - 1e16

    assert summing_kernel(lambda x: rounded(x))(0.5) == 0.5
    assert kernel(lambda x: rounded(x))(0.5) == 0.0


def test_the_array_of_a_subroutine_outlives_it():
    @subroutine
    def filled(value):
        return np.full(100, value)

    one, other = numba.njit(lambda: (filled(1), filled(2)))()
    assert (one.sum(), other.sum()) == (100, 200)
