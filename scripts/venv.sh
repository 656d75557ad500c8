# Sourced by the other scripts. `use_venv EXTRAS` makes .venv in the checkout if need be, installs the
# package there with those extras, and puts it on the PATH. Set PYTHON to choose the interpreter.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local name
    for name in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "error: jaxstandby needs Python 3.11 or newer; install it, or set PYTHON to its path" >&2
    return 1
}

use_venv() {
    local extras=${1:-} venv=$root/.venv python
    local stamp=$venv/.installed-$extras wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ ! -x "$venv/bin/python" ] || [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing jaxstandby into $venv. This happens once." >&2
        if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
            python=$(find_python)
            "$python" -m venv --clear "$venv" >&2
        fi
        (cd "$root" && "$venv/bin/python" -m pip install --quiet --editable ".${extras:+[$extras]}" >&2)
        echo "$wanted" >"$stamp"
    fi
    export PATH=$venv/bin:$PATH
}
