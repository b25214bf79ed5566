"""Words for runs that different releases of the suite judged."""

from collections.abc import Iterable

from vkverdict.catalogue.releases import change_between
from vkverdict.results.wording import one_line
from vkverdict.versions import version_in


def mixed_releases_notice(releases: Iterable[str]) -> str:
    """Takes the `suite_version` of each run. Empty if they are all the same."""
    different = sorted(set(filter(None, releases)), key=version_in)
    if len(different) < 2:
        return ""
    return one_line(
        f"These runs come from different releases of vkverdict ({', '.join(different)}), "
        "so a result may differ because the suite changed."
    )


def suite_change_note(case: str, one: str, other: str) -> str:
    """As in "vkverdict 0.2.0 added this case". Empty if the two releases judge the case alike."""
    return str(change_between(case, one, other) or "")
