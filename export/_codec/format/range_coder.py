"""A range coder in integers, which one piece of code drives for both writing and reading.

`code_symbol` takes a symbol and returns one. A writer stores the symbol that it is given; a reader
ignores that and returns the next in its data. So a model cannot disagree with itself.

See Martin, "Range Encoding: An Algorithm for Removing Redundancy from a Digitised Message" (1979).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Integers, inline, kernel, large_step

WINDOW = 7  # The state looks at this many bytes of the stream.
FULL = 1 << 8 * WINDOW
# These index the state. For a reader, LOW is its place within the range.
LOW, RANGE, POSITION = range(3)


class Coder(NamedTuple):
    data: NDArray[np.uint8]
    state: Integers
    reading: bool


def new_writer(capacity: int) -> Coder:
    return Coder(np.zeros(capacity, np.uint8), np.array([0, FULL, 0], np.int64), False)


def continued(writer: Coder, capacity: int) -> Coder:
    """A copy of a writer, with room for that many more bytes."""
    return Coder(np.append(writer.data, np.zeros(capacity, np.uint8)), writer.state.copy(), False)


def new_reader(stream: bytes) -> Coder:
    start = int.from_bytes(stream[:WINDOW].ljust(WINDOW, b"\0"))
    data = np.frombuffer(bytearray(stream), np.uint8)
    return Coder(data, np.array([start, FULL, 0], np.int64), True)


@large_step
def code_symbol(coder: Coder, weights: Integers, count: int, symbol: int) -> int:
    """Code one of `count` symbols, which are as likely as their positive weights."""
    state, total = coder.state, 0
    for n in range(count):
        total += weights[n]
    step, start = state[RANGE] // total, 0
    if coder.reading:
        place, symbol = state[LOW] // step, 0
        while symbol < count - 1 and start + weights[symbol] <= place:
            start += weights[symbol]
            symbol += 1
    else:
        for n in range(symbol):
            start += weights[n]
    state[LOW] += -step * start if coder.reading else step * start
    # The last symbol takes what rounding leaves over, so every stream means something.
    state[RANGE] = state[RANGE] - step * start if symbol == count - 1 else step * weights[symbol]
    while state[RANGE] < FULL >> 8:
        _shift(coder.data, state, coder.reading)
    return symbol


@inline
def _shift(data: NDArray[np.uint8], state: Integers, reading: bool) -> None:
    """Move the window on by one byte."""
    low, position = state[LOW], state[POSITION]
    if reading:
        state[LOW] = low << 8 | (data[position + WINDOW] if position + WINDOW < len(data) else 0)
    else:
        state[LOW], carry = low % (FULL >> 8) << 8, low >> 8 * (WINDOW - 1)
        while carry:
            carry += data[position]
            data[position], carry, position = carry & 255, carry >> 8, position - 1
    state[RANGE] <<= 8
    state[POSITION] += 1


def code_bits(coder: Coder, count: int, value: int) -> int:
    """Code a value of `count` bits, the highest first."""
    even, result = np.ones(2, np.int64), 0
    for place in reversed(range(count)):
        result = 2 * result + _code_bit(coder, even, value >> place & 1)
    return result


@kernel
def _code_bit(coder: Coder, weights: Integers, bit: int) -> int:
    return code_symbol(coder, weights, 2, bit)


@inline
def bits_used(coder: Coder) -> float:
    return float(8 * (coder.state[POSITION] + WINDOW) - np.log2(coder.state[RANGE]))


def finish(writer: Coder) -> bytes:
    """The shortest stream that reads the same whatever follows it. None starts with another."""
    low, width, position = writer.state.tolist()
    low += int.from_bytes(writer.data[:position].tobytes()) * FULL
    for extra in range(WINDOW + 1):
        step = FULL >> 8 * extra
        last = -(-low // step)
        if (last + 1) * step <= low + width:
            break
    return last.to_bytes(position + extra)


def spare_bytes(reader: Coder) -> int:
    """How many bytes the data has beyond what has been read from it needs; negative if too few."""
    place, width, position = reader.state.tolist()
    extra = len(reader.data) - position
    if extra < 0 or place + (FULL >> 8 * extra) > width:
        return -1
    return max(extra - 2, 0)  # A writer never needs more than two bytes to finish.
