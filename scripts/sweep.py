"""The paper's sweep, or any other: the same as `qrpjax sweep`."""

import sys

from qrpjax.cli.main import program

sys.exit(program(["sweep", *sys.argv[1:]]))
