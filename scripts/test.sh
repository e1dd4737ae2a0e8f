#!/bin/sh
# Install into a venv and run the tests. PYTHON and VENV choose them; arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
# Most installed modules are never imported, so each is compiled and kept on first use.
unset PYTHONDONTWRITEBYTECODE
"$venv/bin/python" -m pip install --quiet --no-compile --editable ".[test]"
exec "$venv/bin/python" -m pytest -q -n auto --dist loadfile "$@"
