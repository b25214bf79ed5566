# shellcheck shell=sh source-path=SCRIPTDIR
# Debian sid: the newest Mesa with drm-shim, loader, validation layer and Python.

. "${root:?}/scripts/rigs/lib/chroot.sh"
. "$root/scripts/rigs/lib/debian.sh"
. "$root/scripts/rigs/lib/python.sh"

newest_packages="mesa-vulkan-drivers mesa-drm-shim libvulkan1 vulkan-validationlayers virgl-server"
newest_packages="$newest_packages xvfb weston libx11-xcb1 libxres1 libwayland-cursor0 libwayland-egl1 python3-venv"

newest_build() {
    host_python
    newest_root=$(cached newest "$newest_packages")
    build_once "$newest_root" newest_install_debian
    build_dependencies newest "$newest_root"
}

newest_install_debian() {
    say "building the rig 'newest' in ${1%.partial}: about 250 MB to fetch, and 1 GB on disk"
    debian_root "$1" sid "$newest_packages"
}

newest_mount() {
    mount_with_checkout "$newest_root"
}

newest_run() {
    newest_mount
    enter "$@"
}
