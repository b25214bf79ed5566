"""Tells a driver that has no device on this machine from one that has a device and fails to list it."""

from contextlib import suppress

from vkverdict.api.values import Handle
from vkverdict.testing.contract.arrays import ArrayQuery
from vkverdict.testing.core.context import Session
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.verbs import NO_VERDICT, Skipped, blocked

_DEVICES = "vkEnumeratePhysicalDevices"


def device_list_defect(session: Session) -> str:
    """Asks the driver itself, since a loader answers an empty list with an error of its own."""
    with suppress(*NO_VERDICT):
        query = ArrayQuery(Library.of(session, session.driver_entry_points).shared_instance(), _DEVICES)
        if (count := int(query.answered(None).count)) and not query.answered(min(count, 64)).given:
            return f"{_DEVICES} counts {count}, and writes no device to an array of that size"
    return ""


def listed_devices(instance: Instance) -> list[Handle]:
    """For a driver that is known to have a device."""
    try:
        if handles := instance.physical_devices():
            return handles
    except Skipped:
        _block_if_defective(instance.session)
        raise
    _block_if_defective(instance.session)
    return []


def _block_if_defective(session: Session) -> None:
    if defect := session.scope.keep(device_list_defect, lambda: device_list_defect(session)):
        blocked(defect, kind="no-device", command=_DEVICES)
