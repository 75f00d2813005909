"""Check the geometry of many random and degenerate diagrams: `[COUNT [FIRST_SEED]]`.

The default of 100,000 takes about half an hour. Each failure is printed with its seed, which
belongs in the list of regressions in tests/gbpd/planar/test_polygons.py.
"""

import sys
import time
import warnings

from tests.hard_diagrams import FAMILIES, check_seed


def main(count: int = 100_000, first: int = 0) -> None:
    warnings.simplefilter("error")
    check_seed(0)  # compiles
    failures, slowest = 0, (0.0, first)
    for seed in range(first, first + count):
        start = time.process_time()
        try:
            check_seed(seed)
        except Exception as error:
            failures += 1
            print(f"seed {seed}, {FAMILIES[seed % len(FAMILIES)].__name__}: {error!r}", flush=True)
        slowest = max(slowest, (time.process_time() - start, seed))
    print(
        f"{failures} of {count:,} failed; the slowest, seed {slowest[1]}, took {slowest[0]:.2f} s"
    )
    sys.exit(failures > 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
