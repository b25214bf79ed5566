"""The baselines and skips lists that come with the suite, and which run each is for.

A baseline is named <driver>-<version>.csv. Where the set-up changes the results,
<driver>-<version>.<set-up>.csv stands in its place, and <set-up>.skips lists what no driver can do there.
A set-up is preload-<part of a library's name>, library-<the driver's, for one that wraps another>,
device-<name> or loader-<version or none>.
"""

import re
from pathlib import Path, PureWindowsPath

from vkverdict import paths
from vkverdict.results.model import Identity
from vkverdict.settings import NO_LOADER

# A release, without what a distribution adds to it, or a build between releases.
_RELEASE = re.compile(r"\d+(\.\d+)+(-rc\d+|-devel)?")
_COMMIT = re.compile(r"git-[0-9a-f]+")
_NARROWEST_FIRST = ("preload", "library", "device", "loader")


def baseline_name(identity: Identity, narrowed_to: str = "preload") -> str:
    """`narrowed_to` is a kind of set-up, or empty. By default, a run on a shim gets a name of its own."""
    stem = _slug(f"{identity.driver_name or identity.device_name}-{_version(identity)}")
    return ".".join(filter(None, [stem, _set_up(identity, narrowed_to), "csv"]))


def shipped_baseline(identity: Identity) -> Path | None:
    kinds = [kind for kind in _NARROWEST_FIRST if _set_up(identity, kind)]
    candidates = (paths.BASELINES / baseline_name(identity, kind) for kind in (*kinds, ""))
    return next((path for path in candidates if path.is_file()), None)


def shipped_skips(identity: Identity) -> list[Path]:
    candidates = (paths.BASELINES / f"{_set_up(identity, kind)}.skips" for kind in _NARROWEST_FIRST)
    return [path for path in candidates if path.is_file()]


def _set_up(identity: Identity, kind: str) -> str:
    if kind == "preload":
        # Only a library that has a list counts: a sanitizer or a tracer changes no result.
        listed = (path.stem for path in sorted(paths.BASELINES.glob("preload-*.skips")))
        libraries = " ".join(map(_slug, identity.preloaded))
        return next((name for name in listed if name.removeprefix("preload-") in libraries), "")
    if kind == "library":
        return f"library-{_slug(PureWindowsPath(identity.driver_library).stem)}"
    loader = NO_LOADER if identity.loader == NO_LOADER else identity.loader_version
    return kind and f"{kind}-{_slug(identity.device_name if kind == 'device' else loader)}"


def _version(identity: Identity) -> str:
    # driverVersion alone will not do: lavapipe says 0.0.1 and SwiftShader 5.0.0, year after year.
    if release := _RELEASE.search(identity.driver_info):
        return "-".join([release[0], *_COMMIT.findall(identity.driver_info)])
    return f"{identity.driver_version}-{identity.driver_build_id[:12]}"


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", text.lower())[:100].strip("-.") or "unknown"
