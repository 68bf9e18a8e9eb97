"""`python -m xverif`."""

import sys

from xverif._cli import main

if __name__ == "__main__":
    sys.exit(main())
