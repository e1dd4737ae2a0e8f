"""The sail designer: the same as `qrpjax design`."""

import sys

from qrpjax.cli.main import program

sys.exit(program(["design", *sys.argv[1:]]))
