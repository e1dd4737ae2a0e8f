#!/bin/sh
# Install into a venv and run the tests. PYTHON and VENV choose them; arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
# Windows keeps a venv's interpreter in Scripts, and often has no working python3.
find_python() {
    python=$venv/bin/python
    [ -x "$python" ] || python=$venv/Scripts/python.exe
    [ -x "$python" ]
}
if ! find_python; then
    python3 -c "" 2>/dev/null && usual=python3 || usual=python
    "${PYTHON:-$usual}" -m venv "$venv"
    find_python
fi
# Most installed modules are never imported, so each is compiled and kept on first use.
unset PYTHONDONTWRITEBYTECODE
"$python" -m pip install --quiet --no-compile --editable ".[test]"
exec "$python" -m pytest -q -n auto --dist loadfile "$@"
