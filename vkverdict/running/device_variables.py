"""The variables with which a user picks a GPU. An application gets their effect from two implicit layers."""

import os
import re

from vkverdict.running.messages import DeviceInfo
from vkverdict.system import is_boot_gpu

_NVIDIA = 0x10DE
_OFFLOAD, _OPTIMUS = "__NV_PRIME_RENDER_OFFLOAD", "__VK_LAYER_NV_optimus"


def device_variables() -> list[str]:
    """Those that are set, as NAME=value, the strongest first."""
    names = ["MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
    if os.environ.get(_OFFLOAD) == "1":  # It switches NVIDIA's layer on, which may hide devices from Mesa's.
        hides_devices = os.environ.get(_OPTIMUS) in ("NVIDIA_only", "non_NVIDIA_only")
        names = [_OPTIMUS, *names] if hides_devices else [*names, _OFFLOAD]
    return [f"{name}={os.environ[name]}" for name in names if os.environ.get(name)]


def picked_by(variable: str, devices: list[DeviceInfo]) -> list[int]:
    """The places in the list of the devices that the variable asks for."""
    name, _, value = variable.removesuffix("!").partition("=")
    gpus = [number for number, device in enumerate(devices) if not device.is_cpu]
    if name in (_OFFLOAD, _OPTIMUS):
        return [n for n in gpus if (devices[n].ids[0] == _NVIDIA) != (value == "non_NVIDIA_only")]
    if ids := re.match(r"((?:0x)?[0-9a-f]+):((?:0x)?[0-9a-f]+)", value, re.IGNORECASE):
        return [n for n, device in enumerate(devices) if device.ids == (int(ids[1], 16), int(ids[2], 16))]
    if name != "DRI_PRIME":
        return []
    if not re.fullmatch("[0-9]{1,9}", value):
        return [n for n in gpus if value == "pci-" + re.sub("[:.]", "_", devices[n].pci_address)]
    # 0 is the GPU that drives the screen, and the others count from 1.
    gpus.sort(key=lambda n: not is_boot_gpu(devices[n].pci_address))
    return gpus[int(value) : int(value) + 1]
