"""Feed the .gbpd decoder many damaged and random files: `[COUNT [FIRST_SEED]]`.

Each must give a mosaic that draws, or FormatError. The default of 200,000 takes a few minutes.
"""

import sys
import time
import warnings

import numpy as np

from tests.export.codec.hostile import hostile_file, survives


def main(count: int = 200_000, first: int = 0) -> None:
    warnings.simplefilter("error")
    for seed in range(50):  # compiles
        survives(hostile_file(np.random.default_rng(seed)))
    decoded, failures, slowest = 0, 0, (0.0, first)
    for seed in range(first, first + count):
        data = hostile_file(np.random.default_rng(seed))
        start = time.process_time()
        try:
            decoded += survives(data)
        except Exception as error:
            failures += 1
            print(f"seed {seed}: {error!r}", flush=True)
        slowest = max(slowest, (time.process_time() - start, seed))
    print(f"{count:,} files: {decoded:,} decoded and {failures} failed; the rest were refused.")
    print(f"The slowest, seed {slowest[1]}, took {1000 * slowest[0]:.0f} ms.")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
