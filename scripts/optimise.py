"""The sail designer: the same as `qrpjax design`."""

import sys

from qrpjax.cli.main import main

sys.exit(main(["design", *sys.argv[1:]]))
