"""`python -m gbpd` is the `gbpd` command."""

import sys

from gbpd.cli import main

if __name__ == "__main__":
    sys.exit(main())
