# shellcheck shell=sh
# A Debian root, from the mirror that this machine's apt uses.

# shellcheck disable=SC2016 # The fields are apt's own.
debian_mirror() {
    apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
        awk '$1 ~ /^(bookworm|trixie|forky|sid|oldstable|stable|testing|unstable)$/ { print $2; exit }'
}

# Proxies, certificates and logins are the machine's. Its hooks and its sources are not.
machine_apt_options() {
    apt-config dump --no-empty Acquire | grep -Ev '^Acquire::(IndexTargets|CompressionTypes|Changelogs)' || true
    printf '%s\n' 'Dir::Etc::netrc "/etc/apt/auth.conf";' 'Dir::Etc::netrcparts "/etc/apt/auth.conf.d";'
}

# debian_root FOLDER SUITE PACKAGES [MMDEBSTRAP-OPTION...]
debian_root() (
    folder=$1 suite=$2 packages=$3
    shift 3
    has_apt || die "a rig is built with apt, which this system lacks"
    mirror=$(debian_mirror)
    [ -n "$mirror" ] || die "apt's sources name no mirror of Debian"
    has_command mmdebstrap || need mmdebstrap
    install_missing || die "the rig cannot be built without it"
    say "fetching Debian $suite from apt's mirror, with: $packages"
    # mmdebstrap's own temporary files and hooks do not take every character that a path may hold.
    stage=$(empty_stage)
    mount --bind "$folder" "$stage"
    mmdebstrap --mode=root --variant=apt --include="$packages" --aptopt="$(machine_apt_options)" \
        --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
        --dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt='path-exclude=/usr/share/locale/*' "$@" \
        "$suite" "$stage" "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" ||
        die "Debian $suite could not be installed: see above. It needs the network, and a mirror that serves $suite"
    rm -f "$folder/etc/apt/apt.conf.d/99mmdebstrap" # It may hold a proxy's password.
)
