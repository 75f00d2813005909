"""Files to test the decoder with: valid ones with random contents, and damaged ones."""

import numpy as np

import gbpd
from gbpd.export import decode, rasterize
from gbpd.export._codec.format.container import write
from gbpd.export._codec.format.levels import ANGLE, ASPECT, Header, bounds_of
from gbpd.export._codec.search.rounding import angle_counts


def random_contents(rng, most_cells=12):
    """A header and levels from anywhere in the format's ranges, their ends included."""

    def scale_free(least, most):
        return int(np.clip(2 ** rng.uniform(-1, np.log2(most) + 1), least, most))

    header = Header(
        scale_free(1, 20_000),
        scale_free(1, 20_000),
        *(rng.random(3) < 0.5).tolist(),
        grid=scale_free(1, 2**24),
        margin=scale_free(0, 2**24) * int(rng.integers(2)),
        detail=scale_free(1, 128),
        white=scale_free(1, 255),
        blur=int(rng.choice([0, 128, rng.integers(256)])),
    )
    low, high = bounds_of(header).T
    shares = rng.uniform(-0.1, 1.1, (scale_free(1, most_cells), len(low))).clip(0, 1)
    levels = np.rint(low + shares * (high - low)).astype(np.int64)
    levels[:, ANGLE] %= angle_counts(header.detail, levels[:, ASPECT])
    return header, levels


def sealed(data):
    """The same bytes with a right check byte, so that damage reaches the parser."""
    data = bytearray(data)
    if len(data) > 3:
        data[3] = (data[3] - sum(data)) % 256
    return bytes(data)


def hostile_file(rng):
    """A valid file, one with a run of bytes flipped, replaced, added or removed, or noise."""
    data = bytearray(write(*random_contents(rng))[0])
    at, run = int(rng.integers(4, len(data))), int(rng.geometric(0.2))
    match rng.integers(6):
        case 0:
            data[at] ^= 1 << int(rng.integers(8))
        case 1:
            data[at : at + run] = rng.bytes(int(rng.geometric(0.2)))
        case 2:
            del data[at : at + run]
        case 3:
            data[at:] = bytes([int(rng.choice([0, 255]))]) * int(rng.geometric(0.01))
        case 4:
            data[4:] = rng.bytes(int(rng.geometric(0.01)))
    return sealed(data)


def survives(data):
    """Whether the data decodes to a mosaic, which must then draw. Only FormatError is caught."""
    try:
        mosaic = decode(data)
    except gbpd.FormatError:
        return False
    with np.errstate(all="raise"):
        assert rasterize(mosaic, (5, 6), workers=1).shape[:2] == (5, 6)
    return True
