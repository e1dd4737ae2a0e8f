"""The paper's sweep, or any other: the same as `qrpjax sweep`."""

import sys

from qrpjax.cli.main import main

sys.exit(main(["sweep", *sys.argv[1:]]))
