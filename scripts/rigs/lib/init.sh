# shellcheck shell=sh
# init.sh CHECKOUT NAME COMMAND...: the first process of a rig's namespaces.
set -eu
root=$1 name=$2
shift 2
# shellcheck source=scripts/rigs/lib/rig.sh
. "$root/scripts/rigs/lib/rig.sh"
# shellcheck source=/dev/null
. "$root/scripts/rigs/$name.sh"

# The command is a child: a first process is deaf to signals, and must reap orphans.
trap : INT QUIT
(
    # Until the command has replaced this shell, a failure must not read as the command's.
    trap 'exit "$rig_failed"' EXIT
    "${name}_build"
    "${name}_run" "$@"
)
exit
