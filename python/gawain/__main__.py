"""Makes `python -m gawain` the `gawain` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
