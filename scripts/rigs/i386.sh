# shellcheck shell=sh source-path=SCRIPTDIR
# Debian 13 for 32-bit x86: lavapipe, as Steam and Wine use it, and a C compiler.

. "${root:?}/scripts/rigs/lib/chroot.sh"
. "$root/scripts/rigs/lib/debian.sh"
. "$root/scripts/rigs/lib/python.sh"

# The glfw wheel for i686 has no Wayland build, so that comes from libglfw3.
i386_packages="mesa-vulkan-drivers libvulkan1 xvfb weston libx11-xcb1 libxres1 libglfw3 libwayland-cursor0"
i386_packages="$i386_packages libwayland-egl1 python3 gcc libc6-dev libvulkan-dev libxcb1-dev libx11-dev libwayland-dev"

i386_build() {
    [ "$(uname -m)" = x86_64 ] || die "the rig 'i386' needs an x86-64 machine"
    host_python
    i386_root=$(cached i386 "$i386_packages")
    build_once "$i386_root" i386_install_debian
    build_dependencies i386 "$i386_root" --platform manylinux2014_i686 --platform manylinux2010_i686
}

i386_install_debian() {
    say "building the rig 'i386' in ${1%.partial}: about 250 MB to fetch, and 1 GB on disk"
    debian_root "$1" trixie "$i386_packages" --architectures=i386 --skip=check/qemu
}

i386_run() {
    mount_with_checkout "$i386_root"
    enter "$@"
}
