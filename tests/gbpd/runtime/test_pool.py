import pytest

from gbpd._runtime.pool import map_jobs


def test_jobs_may_nest_and_keep_their_order():
    squares = map_jobs(lambda n: sum(map_jobs(lambda _: n, range(n), 3)), range(20), 3)
    assert squares == [n * n for n in range(20)]


def test_an_error_in_any_job_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        map_jobs(lambda n: 1 / (n - 7), range(50), 4)
