"""`python -m pe3d` is the `pe3d` command."""

import sys

from pe3d.cli import main

if __name__ == "__main__":
    sys.exit(main())
