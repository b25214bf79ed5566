# shellcheck shell=sh source-path=SCRIPTDIR
# Debian sid: the newest Mesa with drm-shim, loader, validation layer and Python.

. "${root:?}/scripts/rigs/lib/chroot.sh"
. "$root/scripts/rigs/lib/debian.sh"
. "$root/scripts/rigs/lib/python.sh"

newest_packages="mesa-vulkan-drivers mesa-drm-shim libvulkan1 vulkan-validationlayers virgl-server"
newest_packages="$newest_packages xvfb weston libx11-xcb1 libwayland-cursor0 libwayland-egl1 python3-venv"
newest_site=/usr/lib/vkverdict

newest_build() {
    host_python
    newest_root=$(cached newest "$newest_packages")
    build_once "$newest_root" newest_install_debian
    newest_python=$(readlink "$newest_root/usr/bin/python3")
    newest_dependencies=$(cached newest-python "$newest_python" "$(project_dependencies)")
    build_once "$newest_dependencies" newest_install_dependencies
}

newest_install_debian() {
    say "building the rig 'newest' in ${1%.partial}: about 250 MB to fetch, and 1 GB on disk"
    debian_root "$1" sid "$newest_packages"
}

newest_install_dependencies() {
    install_dependencies "$1" "${newest_python#python}"
    mount_system "$newest_root"
    share "$1" "$newest_site"
    (enter python3 -m compileall -q "$newest_site")
}

# The checkout is installed for this run alone, as an editable install would: by a path file.
newest_mount() {
    mount_system "$newest_root"
    share "$newest_dependencies" "$newest_site"
    mount -o remount,bind,ro "$system$newest_site"
    mkdir -p "$system/usr/local/lib/$newest_python/dist-packages"
    printf '%s\n' "$newest_site" "$root" >"$system/usr/local/lib/$newest_python/dist-packages/vkverdict.pth"
    for module in vkverdict pytest; do
        printf '#!/bin/sh\nexec python3 -P -m %s "$@"\n' "$module" >"$system/usr/bin/$module"
        chmod +x "$system/usr/bin/$module"
    done
    ln -sf python3 "$system/usr/bin/python"
    share_checkout_and_current_folder
}

newest_run() {
    newest_mount
    enter "$@"
}
