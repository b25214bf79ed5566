# shellcheck shell=sh
# A cached root made ready for one run. $system is where it is mounted.

# mount_system FOLDER: what the run writes goes to memory, so that the cache stays as it was built.
mount_system() {
    stage=$(empty_stage)
    system=$stage/system
    mkdir "$stage/built" "$stage/written" "$stage/work" "$system"
    mount --bind "$1" "$stage/built"
    mount -t overlay rig -o "lowerdir=$stage/built,upperdir=$stage/written,workdir=$stage/work" "$system" ||
        die "this kernel cannot put an overlay on $1"
    mount -t proc proc "$system/proc"
    mount --rbind /sys "$system/sys"
    mount --bind /dev "$system/dev"
    mount --bind /dev/pts "$system/dev/pts"
    mount -t tmpfs shm "$system/dev/shm"
    mount -t tmpfs tmp "$system/tmp"
}

# share FOLDER [PLACE]: shows a folder of this machine in the rig, by default under the same name.
share() {
    mkdir -p "$system${2:-$1}"
    mount --rbind "$1" "$system${2:-$1}"
}

# Under their own names, so that the paths that a run prints are right outside it too.
share_checkout_and_current_folder() {
    here=$(pwd -P)
    case $here in
    / | /dev | /etc | /proc | /proc/* | /run | /usr | /usr/bin | /usr/lib | /usr/lib/* | /usr/local | /usr/share)
        die "$here cannot be shared, as the rig has its own: run this from another folder"
        ;;
    esac
    share "$here"
    share "${root:?}"
}

# enter COMMAND...: replaces this shell.
enter() {
    passing_variables exec_with_only HOME=/root chroot "$system" env --chdir="${here:-/}" -- "$@"
}
