# shellcheck shell=sh
# What every rig has: messages, and a place in the cache. The caller sets $root to the checkout.

# shellcheck source=scripts/common.sh
. "${root:?}/scripts/common.sh"

cache=${XDG_CACHE_HOME:-}
case $cache in /*) ;; *) cache=${HOME:-/root}/.cache ;; esac # The XDG rule: a relative path does not count.
cache=$cache/vkverdict/rigs

# As with env and chroot: a code that the command is unlikely to give. `git bisect run` skips on it.
rig_failed=125

say() {
    printf 'scripts/rig: %s\n' "$*" >&2
}

die() {
    say "$@"
    exit "$rig_failed"
}

# cached NAME RECIPE...: a folder in the cache. Another recipe gets another folder, so checkouts never clash.
cached() {
    printf '%s/%s-%s' "$cache" "$1" "$(printf '%s\n' "$@" | sha256sum | cut -c1-8)"
}

# build_once FOLDER FUNCTION [ARGUMENT...]: unless the folder exists, `FUNCTION EMPTY-FOLDER ARGUMENT...` makes it.
build_once() (
    folder=$1 builder=$2
    shift 2
    [ ! -d "$folder" ] || return 0
    mkdir -p "$cache" || die "the cache cannot be written: set XDG_CACHE_HOME to another folder"
    exec 9>"$cache/${folder##*/}.lock"
    if ! flock --nonblock 9; then
        say "waiting for another build of $folder"
        flock 9
    fi
    [ ! -d "$folder" ] || return 0
    rm -rf --one-file-system "$folder.partial"
    mkdir "$folder.partial"
    "$builder" "$folder.partial" "$@" >&2 </dev/null
    # One rename, so that an interrupted build is never taken for a whole one.
    mv -T "$folder.partial" "$folder"
)

# passing_variables FUNCTION ARGUMENT...: calls it with NAME=VALUE for each variable that a rig takes, and then
# the arguments. The caller's other variables name things that the rig lacks.
passing_variables() {
    taker=$1
    shift
    "$taker" ${TERM:+"TERM=$TERM"} ${COLUMNS:+"COLUMNS=$COLUMNS"} ${NO_COLOR:+"NO_COLOR=$NO_COLOR"} ${CI:+"CI=$CI"} "$@"
}

rig_path=/usr/local/bin:/usr/bin:/usr/sbin

# exec_with_only NAME=VALUE... COMMAND...
exec_with_only() {
    exec env -i PATH="$rig_path" LANG=C.UTF-8 "$@"
}

# Prints a new folder with a plain name, in memory, that only this rig sees and that goes when it ends.
empty_stage() {
    # Over a folder that every machine has, and in which nobody keeps a checkout or a cache.
    [ "$(findmnt --noheadings --output SOURCE --mountpoint /run/lock | tail -n 1)" = rig ] ||
        mount -t tmpfs rig /run/lock
    mktemp -d /run/lock/rig.XXXXXX
}
