# shellcheck shell=sh
# The project's dependencies for another Python. This machine's pip fetches them, so its settings hold.

# One requirement a line. Needs the Python that find_python found.
project_dependencies() {
    "${python:?}" -I -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' <"${root:?}/pyproject.toml"
}

host_python() {
    find_python && return
    need python3 python3-venv
    { install_missing && find_python; } || die "Python 3.11 or later, with its venv module, is needed"
    missing=
}

# install_dependencies FOLDER PYTHON-VERSION [PIP-ARGUMENT...]
install_dependencies() (
    folder=$1 version=$2
    shift 2
    say "fetching with pip, for Python $version: $(project_dependencies | paste -sd ' ')"
    "$python" -I -m venv "$folder/.pip"
    project_dependencies >"$folder/.pip/requirements.txt"
    "$folder/.pip/bin/python" -I -m pip install --disable-pip-version-check --root-user-action=ignore \
        --target "$folder" --python-version "$version" --only-binary :all: --no-compile --no-warn-conflicts \
        --requirement "$folder/.pip/requirements.txt" "$@" ||
        die "pip could not fetch them: see above. It needs the network, and wheels for Python $version"
    rm -rf "$folder/.pip" "${folder:?}/bin"
)
