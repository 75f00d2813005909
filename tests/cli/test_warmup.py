"""The record of signatures, the helper processes and `gbpd warmup`."""

import json
import os
import pkgutil
import re
import subprocess
import sys

import pytest

from benchmarks.record_signatures import JOBS, calls_of, described
from gbpd.cli._warmup import sharing, signatures
from tests.support import ROOT

KERNELS = """
from gbpd._runtime import kernel

@kernel
def {name}(x):
    return x + 1
"""
PROGRAM = """
import sys
from gbpd.cli._warmup import sharing
from first import first
from second import second

sharing.recorded_jobs = lambda: {{"job": {calls!r}}}
{prelude}
with sharing.shared_compilation("job", {workers}):
    print(first(1), second(1), sum(second.stats.cache_hits.values()))
"""
CALLS = [["first:first", "int64"], ["second:second", "int64"]]


@pytest.fixture
def two_kernels(tmp_path):
    """Calls two new kernels. Gives their results, and whether a helper compiled the second."""

    def two_kernels(calls=CALLS, workers=2, prelude=""):
        for name in "first", "second":
            (tmp_path / f"{name}.py").write_text(KERNELS.format(name=name))
        program = PROGRAM.format(calls=calls, workers=workers, prelude=prelude)
        environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    return two_kernels


def test_a_helper_compiles_the_kernel_that_is_needed_next(two_kernels):
    assert two_kernels() == ["2", "2", "1"]


def test_one_worker_has_no_helper(two_kernels):
    assert two_kernels(workers=1) == ["2", "2", "0"]


def test_a_stale_record_does_no_harm(two_kernels):
    assert two_kernels([CALLS[0], ["second:gone", "int64"]]) == ["2", "2", "0"]


def test_a_helper_that_cannot_start_does_no_harm(two_kernels):
    assert two_kernels(prelude="sys.executable = 'missing'") == ["2", "2", "0"]


def test_a_helper_that_dies_does_no_harm(two_kernels):
    prelude = """
def dead(start=sharing._start_helper):
    helper = start()
    helper.kill()
    helper.wait()
    return helper

sharing._start_helper = dead
"""
    assert two_kernels(prelude=prelude) == ["2", "2", "0"]


@pytest.mark.parametrize("job", JOBS)
def test_the_record_is_current(job, monkeypatch):
    monkeypatch.chdir(ROOT)
    made, recorded = calls_of(job), signatures.recorded_jobs()[job]
    assert recorded
    assert set(map(json.dumps, made)) == set(map(json.dumps, recorded)), (
        "run python -m benchmarks.record_signatures"
    )


def test_no_kernel_takes_a_strided_array():
    """Whether a view is strided depends on the picture, so that kernel would compile twice."""
    layouts = re.findall(r'"\S+ \d (\w) [a-z-]+"', signatures.RECORD.read_text())
    assert set(layouts) == {"C"}


def test_warmup_readies_each_recorded_call(run):
    calls = {json.dumps(call) for job in signatures.recorded_jobs().values() for call in job}
    assert run("warmup") == f"{len(calls)} kernels are ready\n"
    for name, *arguments in map(json.loads, calls):
        kernel = pkgutil.resolve_name(name)
        assert arguments in [list(map(described, each)) for each in kernel.signatures]


def test_warmup_says_when_there_is_no_cache(refuse, monkeypatch):
    monkeypatch.setattr(sharing, "compile_call", lambda call: False)
    assert "NUMBA_CACHE_DIR" in refuse("warmup --workers 1")
