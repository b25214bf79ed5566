# shellcheck shell=sh source-path=SCRIPTDIR
# Debian 13 for 64-bit ARM, under QEMU: Python and lavapipe are emulated, and other commands are the machine's.

. "${root:?}/scripts/rigs/lib/debian.sh"
. "$root/scripts/rigs/lib/python.sh"

aarch64_packages="python3 mesa-vulkan-drivers libvulkan1 libx11-xcb1 libxres1 libwayland-cursor0 libwayland-egl1"
aarch64_packages="$aarch64_packages libxkbcommon0 libc6-dev libvulkan-dev libxcb1-dev libx11-dev libwayland-dev"

aarch64_build() {
    host_python
    has_command qemu-aarch64-static || need qemu-user-static
    has_command aarch64-linux-gnu-gcc || need gcc-aarch64-linux-gnu
    has_command Xvfb || need xvfb
    install_missing || die "the rig cannot run without them"
    aarch64_root=$(cached aarch64 "$aarch64_packages")
    build_once "$aarch64_root" aarch64_install_debian
    build_dependencies aarch64 "$aarch64_root" --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64
}

aarch64_install_debian() {
    say "building the rig 'aarch64' in ${1%.partial}: about 75 MB to fetch, and 500 MB on disk"
    debian_root "$1" trixie "$aarch64_packages" --architectures=arm64 --variant=extract
}

# Compiling all of it would take minutes under QEMU. Python does what it needs, into the cache.
compile_in_root() {
    :
}

# Nothing is registered with the kernel. Python takes the script for itself, and so starts its children through it.
aarch64_run() {
    stage=$(empty_stage)
    # QEMU prefers a path under that root to the machine's own, so it holds no /tmp or /home.
    mkdir -p "$stage/bin" "$stage/root/usr"
    mount --bind "$aarch64_root/usr" "$stage/root/usr"
    ln -s usr/lib "$stage/root/lib"
    printf '#!/bin/sh\nPYTHONHOME=%s exec qemu-aarch64-static -L %s -0 %s %s "$@"\n' \
        "$stage/root/usr" "$stage/root" "$stage/bin/python3" "$stage/root/usr/bin/python3" >"$stage/bin/python3"
    printf '#!/bin/sh\nexec aarch64-linux-gnu-gcc --sysroot=%s "$@"\n' "$stage/root" >"$stage/bin/cc"
    chmod +x "$stage/bin/python3" "$stage/bin/cc"
    write_commands "$stage/bin"
    # Emulated, Python is some twenty times slower, and a case that compares pictures nears the usual limit.
    passing_variables exec_with_only PATH="$stage/bin:${rig_path:?}" HOME="$stage" PYTHONPATH="$root:$dependencies" \
        PYTEST_ADDOPTS=--case-timeout=180 "$@"
}
