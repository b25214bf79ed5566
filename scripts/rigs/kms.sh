# shellcheck shell=sh source-path=SCRIPTDIR
# The same, booted in QEMU: Venus presents dma-bufs to Xwayland, Weston and a kernel display.

. "${root:?}/scripts/rigs/newest.sh"

newest_packages="$newest_packages xwayland" # In a root of its own, so that `newest` stays as it is.
kms_packages="base-files busybox-static coreutils linux-image-amd64 qemu-system-x86"
kms_modules="9pnet_virtio 9p vgem"
kms_connectors=${KMS_CONNECTORS:-1}

# Of QEMU's cards only bochs scans out another driver's images, and it has one connector. vkms has any number.
kms_build() {
    [ "$(uname -m)" = x86_64 ] || die "the rig 'kms' needs an x86-64 machine"
    case $kms_connectors in
    1) kms_card=bochs kms_download="180 MB" ;;
    [2-9])
        kms_card=vkms kms_download="420 MB"
        kms_packages="$kms_packages linux-source linux-headers-amd64 make bash dash findutils grep sed"
        ;;
    *) die "KMS_CONNECTORS is '$kms_connectors', and must be from 1 to 9" ;;
    esac
    newest_build
    kms_machine=$(cached "kms-$kms_card" "$kms_packages" "$kms_modules")
    build_once "$kms_machine" kms_unpack_machine
}

kms_unpack_machine() {
    say "building the rig 'kms' in ${1%.partial}: QEMU and a kernel with $kms_card, about $kms_download to fetch"
    debian_root "$1" sid "$kms_packages" --variant=extract
    mkdir -p "$1/initramfs/bin" "$1/initramfs/modules" "$1/proc" "$1/sys" "$1/dev" "$1/tmp"
    cp "$1/usr/bin/busybox" "$1/initramfs/bin/"
    cp "$1"/usr/lib/modules/*/vmlinuz "$1/kernel"
    [ "$kms_card" != vkms ] || kms_compile_vkms "$1"
    for module in $kms_modules "$kms_card"; do
        kms_add_module "$1" "$module"
    done
    rm -rf "${1:?}/usr/lib/modules" "${1:?}/boot" "${1:?}/usr/src" "${1:?}/vkms"
}

# Debian's kernel leaves it out.
kms_compile_vkms() (
    say "compiling vkms"
    mkdir "$1/vkms"
    "$1/usr/bin/busybox" xzcat "$1"/usr/src/linux-source-*.tar.xz |
        tar -x -C "$1/vkms" --strip-components=5 --wildcards '*/drivers/gpu/drm/vkms'
    ln -s busybox "$1/usr/bin/awk"
    headers=$(cd "$1" && echo usr/src/linux-headers-*-amd64)
    mount_system "$1"
    share "$1/vkms" /vkms
    (enter make -j "$(nproc)" -C "/$headers" M=/vkms CONFIG_DRM_VKMS=m modules) || die "vkms did not compile: see above"
    cp "$1/vkms/vkms.ko" "$1/usr/lib/modules/"
)

# kms_add_module MACHINE NAME: after those that it needs, in the order of loading.
kms_add_module() (
    unpacked=$1/initramfs/modules/$2.ko
    [ ! -e "$unpacked" ] || return 0
    packed=$(find "$1/usr/lib/modules" -name "$(printf %s "$2" | sed 's/[-_]/[-_]/g').ko*")
    [ -n "$packed" ] || die "sid's kernel has no module $2"
    case $packed in
    *.xz) "$1/usr/bin/busybox" xzcat "$packed" >"$unpacked" ;;
    *) cp "$packed" "$unpacked" ;;
    esac
    for needed in $(sed -zn 's/^depends=//p' "$unpacked" | tr ',\0' '  '); do
        kms_add_module "$1" "$needed"
    done
    printf '%s.ko\n' "$2" >>"$1/initramfs/modules/order"
)

kms_run() {
    newest_mount
    # Natively: the emulated processor would take a minute.
    (enter python3 -m compileall -qq "$root/vkverdict" "$root/cts") || true
    kms_guest=$system kms_folder=$here
    mount_system "$kms_machine"
    here=/ kms_exchange=$system/tmp/exchange
    share "$kms_guest" /guest
    mkdir "$kms_exchange"
    kms_terminal_size=
    if [ -t 0 ] && [ -t 1 ] && [ -t 2 ]; then kms_terminal_size=$(stty size); fi
    kms_write_job "$@" >"$kms_exchange/job"
    cp "$root/scripts/rigs/kms/init" "$system/initramfs/"
    (cd "$system/initramfs" && find . | ../usr/bin/busybox cpio -o -H newc 2>/dev/null) >"$system/tmp/initramfs"
    if [ -n "$kms_terminal_size" ]; then kms_boot_on_terminal; else kms_boot_on_pipes; fi
    [ -s "$kms_exchange/status" ] ||
        die "the guest stopped before the command did. Its last words: $(tail -n 20 "$system/tmp/console")"
    trap - EXIT
    exit "$(cat "$kms_exchange/status")"
}

# What the guest's init reads, as shell.
kms_write_job() {
    printf 'checkout=%s folder=%s\n' "$(quoted "$root")" "$(quoted "$kms_folder")"
    printf 'connectors=%s terminal_size=%s\n' "$kms_connectors" "$(quoted "$kms_terminal_size")"
    printf 'set -- env --chdir=%s --' "$(quoted "$kms_folder")"
    passing_variables kms_write_words "$@"
}

kms_write_words() {
    for argument; do
        printf ' %s' "$(quoted "$argument")"
    done
}

# The empty quotes keep a final newline from being dropped.
quoted() {
    printf "'%s'" "$(printf '%s' "$1" | sed "s/'/'\\\\''/g" && printf "''")"
}

kms_boot_on_terminal() {
    exec 3<&0
    kms_qemu <&3 &
    kms_wait $!
}

# The guest writes its output to files, so none is lost when it powers off ahead of a slow reader.
kms_boot_on_pipes() {
    mkfifo "$system/tmp/keyboard"
    exec 3<>"$system/tmp/keyboard"
    touch "$kms_exchange/stdout" "$kms_exchange/stderr"
    kms_qemu <&3 >/dev/null &
    qemu=$!
    tail --bytes=+1 --follow --sleep-interval=0.2 --pid="$qemu" "$kms_exchange/stdout" &
    tail --bytes=+1 --follow --sleep-interval=0.2 --pid="$qemu" "$kms_exchange/stderr" >&2 &
    kms_wait "$qemu"
    wait
}

kms_wait() {
    qemu=$1 interrupted=
    trap kms_interrupt INT
    trap 'kms_stop 143' TERM HUP
    while kill -0 "$qemu" 2>/dev/null; do
        wait "$qemu" || true
    done
}

# The first Ctrl-C is typed into the guest, so that a run writes its reports. The second pulls the plug.
kms_interrupt() {
    if [ -z "$interrupted$kms_terminal_size" ] && [ -e "$kms_exchange/started" ]; then
        interrupted=yes
        printf '\003' >&3
    else
        kms_stop 130
    fi
}

kms_stop() {
    echo "$1" >"$kms_exchange/status"
    kill "$qemu" 2>/dev/null || true
}

# In a session of its own, or Ctrl-C would end QEMU and not the command. Emulated, so that verdicts are the
# same on every machine. Venus yields while it waits, which helps its server only with noautogroup.
kms_qemu() {
    [ "$kms_card" != bochs ] || set -- -device bochs-display,xres=640,yres=480,xmax=800,ymax=600
    enter busybox setsid qemu-system-x86_64 -nodefaults -no-reboot -display none -nic none \
        -machine q35 -accel tcg -cpu Westmere -smp 1 -m 3G "$@" \
        -kernel /kernel -initrd /tmp/initramfs -serial file:/tmp/console \
        -append 'console=ttyS0 quiet panic=-1 mitigations=off init_on_alloc=0 noautogroup' \
        -virtfs local,path=/guest,mount_tag=guest,security_model=none,multidevs=remap \
        -virtfs local,path=/tmp/exchange,mount_tag=exchange,security_model=none \
        -chardev stdio,id=terminal,signal=off,mux=on -monitor chardev:terminal \
        -device virtio-serial-pci -device virtconsole,chardev=terminal
}
