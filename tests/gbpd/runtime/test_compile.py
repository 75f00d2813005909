import numba
import numpy as np
import pytest

from gbpd._runtime import inline, kernel, large_step, subroutine, summing_kernel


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
