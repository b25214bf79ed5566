"""The baselines that come with the suite, and which driver each is for.

A file is named <driver>-<version>.csv. Where the device or the loader changes the results,
<driver>-<version>.device-<name>.csv or .loader-<version or none>.csv stands in its place.
"""

import re
from pathlib import Path

from vkverdict import paths
from vkverdict.results.model import Identity

# A release, without what a distribution adds to it, or a build between releases.
_RELEASE = re.compile(r"\d+(\.\d+)+(-rc\d+|-devel)?")
_COMMIT = re.compile(r"git-[0-9a-f]+")


def baseline_name(identity: Identity, narrowed_to: str = "") -> str:
    """`narrowed_to` is "device", "loader" or empty."""
    stem = _slug(f"{identity.driver_name or identity.device_name}-{_version(identity)}")
    loader = "none" if identity.loader == "none" else identity.loader_version
    which = {"device": identity.device_name, "loader": loader}.get(narrowed_to)
    return f"{stem}.csv" if which is None else f"{stem}.{narrowed_to}-{_slug(which)}.csv"


def shipped_baseline(identity: Identity) -> Path | None:
    candidates = (paths.BASELINES / baseline_name(identity, kind) for kind in ("device", "loader", ""))
    return next((path for path in candidates if path.is_file()), None)


def _version(identity: Identity) -> str:
    # driverVersion alone will not do: lavapipe says 0.0.1 and SwiftShader 5.0.0, year after year.
    if release := _RELEASE.search(identity.driver_info):
        return "-".join([release[0], *_COMMIT.findall(identity.driver_info)])
    return f"{identity.driver_version}-{identity.driver_build_id[:12]}"


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", text.lower())[:100].strip("-.") or "unknown"
