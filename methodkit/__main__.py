"""``python -m methodkit``."""

import sys

from methodkit._frontends.cli import main

if __name__ == "__main__":
    sys.exit(main())
