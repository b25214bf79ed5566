# shellcheck shell=sh
# What the scripts share. The caller sets $root to the checkout.
# Messages go to standard error, so that standard output is the run's alone.

venv=${root:?}/.venv
missing='' failed=''

say() {
    printf 'scripts/%s: %s\n' "${0##*/}" "$*" >&2
}

# 2 is the suite's "the run could not be made"; 1 would read as a failing driver.
die() {
    say "$@"
    exit 2
}

has_command() {
    command -v "$1" >/dev/null 2>&1
}

has_apt() {
    has_command apt-get && has_command dpkg-query
}

need() {
    missing="${missing:+$missing }$*"
}

need_packages() {
    # shellcheck disable=SC2016 # The fields are dpkg's own.
    installed=$(dpkg-query -W -f '${db:Status-Status}:${Package}\n' "$@" 2>/dev/null | tr '\n' ' ')
    for package; do
        case " $installed" in *" installed:$package "*) ;; *) need "$package" ;; esac
    done
}

# Installs what need() has gathered. Fails, having said why, if any of it is still missing.
install_missing() {
    [ -n "$missing" ] || return 0
    if ! has_apt; then
        say "this system has no apt. Install its own packages for these (Debian's names): $missing"
        return 1
    fi
    if [ "$(id -u)" = 0 ]; then
        sudo=
    elif has_command sudo; then
        sudo=sudo
    else
        say "there is no sudo. As root, run: apt-get install $missing"
        return 1
    fi
    say "installing with ${sudo:+sudo }apt-get: $missing"
    $sudo apt-get -qq update >&2 || say "apt-get update failed; trying with the lists that apt has"
    apt_install_known && missing=
}

# One name that a derivative of Debian lacks must not keep out the rest.
apt_install_known() {
    known='' unknown=''
    for package in $missing; do
        if apt-cache show "$package" 2>/dev/null | grep -q '^Version:'; then
            known="$known $package"
        else
            unknown="$unknown $package"
        fi
    done
    [ -z "$unknown" ] || say "apt has no such package:$unknown"
    [ -n "$known" ] || return 1
    # shellcheck disable=SC2086 # A list of package names.
    if ! $sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=120 \
        -o Dpkg::Use-Pty=0 install --no-install-recommends $known >&2 </dev/null; then
        say "apt-get failed. As root, run: apt-get install$known"
        return 1
    fi
    [ -z "$unknown" ]
}

find_python() {
    for python in python3 python3.14 python3.13 python3.12 python3.11; do
        "$python" -I -c 'import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return 0
    done
    return 1
}

venv_works() {
    "$venv/bin/python" -I -S -c '' 2>/dev/null
}

need_python() {
    venv_works || find_python || need python3 python3-venv
}

make_venv() {
    find_python || die "Python 3.11 or later, with its venv module, is needed and was not found"
    if [ -e "$venv" ] && [ ! -f "$venv/pyvenv.cfg" ] && [ -n "$(ls -A "$venv")" ]; then
        die "$venv is not a virtual environment: move it away"
    fi
    say "making a virtual environment in $venv"
    "$python" -I -m venv --clear "$venv" >&2 || die "could not make $venv"
}

# venv_install NAME PIP-ARGUMENT...: once, and again when pyproject.toml changes or the checkout moves.
venv_install() {
    name=$1
    shift
    venv_works || make_venv
    stamp="$(cksum <"$root/pyproject.toml") $*"
    [ "$(cat "$venv/$name.installed" 2>/dev/null)" != "$stamp" ] || return 0
    say "installing $name into $venv"
    [ -e "$venv/bin/pip3" ] || "$venv/bin/python" -I -m ensurepip >&2 || die "$venv has no pip: remove it"
    "$venv/bin/python" -I -m pip install --quiet --disable-pip-version-check "$@" >&2 ||
        die "pip could not install $name"
    printf '%s\n' "$stamp" >"$venv/$name.installed"
}

# require_rig NAME: builds it, and installs what need() has gathered. What a machine or its mirror cannot
# give is no fault of this checkout.
require_rig() {
    "$root/scripts/rig" "$1" true && install_missing && return
    say "NOT TESTED: the rig '$1' is not available here, for the reason above"
    exit 0
}

# step NAME COMMAND...: a failure waits for exit_if_failed, so that it hides no later one.
step() {
    step=$1
    shift
    "$@" || failed="$failed $step"
}

exit_if_failed() {
    [ -n "$failed" ] || return 0
    say "failed:$failed"
    exit 1
}

# selects_from FOLDER ARGUMENT...: whether pytest's arguments name tests in that folder.
selects_from() {
    folder=$1 previous=
    shift
    for argument; do
        case $previous in
        -k | -m | --deselect | --ignore | --ignore-glob) ;;
        *) case $(realpath -e -- "${argument%%::*}" 2>/dev/null)/ in "$folder"/*) return 0 ;; esac ;;
        esac
        previous=$argument
    done
    return 1
}
