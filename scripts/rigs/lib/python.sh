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
}

# install_dependencies FOLDER PYTHON-VERSION [PIP-ARGUMENT...]
install_dependencies() (
    folder=$1 version=$2
    shift 2
    say "fetching with pip, for Python $version: $(project_dependencies | paste -sd ' ')"
    "$python" -I -m venv "$folder/.pip"
    project_dependencies >"$folder/.pip/requirements.txt"
    "$folder/.pip/bin/python" -I -m pip install --quiet --disable-pip-version-check --root-user-action=ignore \
        --target "$folder" --python-version "$version" --only-binary :all: --no-compile --no-warn-conflicts \
        --requirement "$folder/.pip/requirements.txt" "$@" ||
        die "pip could not fetch them: see above. It needs the network, and wheels for Python $version"
    rm -rf "$folder/.pip" "${folder:?}/bin"
)

rig_site=/usr/lib/vkverdict

# build_dependencies NAME ROOT [PIP-ARGUMENT...]: for the Python of that root. Sets $rig_python and $dependencies.
build_dependencies() {
    rig_python=$(readlink "$2/usr/bin/python3")
    dependencies=$(cached "$1-python" "$rig_python" "$(project_dependencies)")
    shift
    build_once "$dependencies" install_compiled_dependencies "$@"
}

install_compiled_dependencies() {
    target=$1 built=$2
    shift 2
    install_dependencies "$target" "${rig_python#python}" "$@"
    compile_in_root "$built" "$target"
}

# compile_in_root ROOT FOLDER. A rig whose Python does not run in a chroot defines its own.
compile_in_root() {
    mount_system "$1"
    share "$2" "$rig_site"
    (enter python3 -m compileall -q "$rig_site")
}

# write_commands FOLDER: `vkverdict`, `pytest` and `python`, beside the rig's `python3`.
write_commands() {
    for module in vkverdict pytest; do
        printf '#!/bin/sh\nexec python3 -P -m %s "$@"\n' "$module" >"$1/$module"
        chmod +x "$1/$module"
    done
    ln -sf python3 "$1/python"
}

# mount_with_checkout ROOT: the checkout is installed for this run alone, as an editable install would be.
mount_with_checkout() {
    mount_system "$1"
    share "$dependencies" "$rig_site"
    mount -o remount,bind,ro "${system:?}$rig_site"
    mkdir -p "$system/usr/local/lib/$rig_python/dist-packages"
    printf '%s\n' "$rig_site" "$root" >"$system/usr/local/lib/$rig_python/dist-packages/vkverdict.pth"
    write_commands "$system/usr/bin"
    share_checkout_and_current_folder
}
