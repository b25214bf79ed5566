"""On a machine with several GPUs, the variables that choose one for an application choose it for a run."""

import pytest

from tests import rig
from vkverdict.drivers.finding import Driver
from vkverdict.running import device_variables
from vkverdict.running.messages import DeviceInfo
from vkverdict.running.selection import Candidate, choose

INTEL = DeviceInfo("Intel", False, ids=(0x8086, 0x46A6), pci_address="0000:00:02.0")
SOFTWARE = DeviceInfo("llvmpipe", True, ids=(0x10005, 0))
NVIDIA = DeviceInfo("NVIDIA", False, ids=(0x10DE, 0x25A2), pci_address="0000:01:00.0")
TWIN = DeviceInfo("twin", False, ids=NVIDIA.ids, pci_address="0000:0a:00.0")
OFFLOAD, OPTIMUS = "__NV_PRIME_RENDER_OFFLOAD=1", "__VK_LAYER_NV_optimus"
QUEUES = "vkGetPhysicalDeviceQueueFamilyProperties.count-is-elements-written.zero"


@pytest.fixture
def choice(monkeypatch):
    for name in ("MESA_VK_DEVICE_SELECT", "DRI_PRIME", "__NV_PRIME_RENDER_OFFLOAD", OPTIMUS):
        monkeypatch.delenv(name, raising=False)

    def make(variables, wanted="", boot=INTEL, last=(NVIDIA, TWIN), died=None):
        for variable in variables.split():
            monkeypatch.setenv(*variable.split("="))
        monkeypatch.setattr(device_variables, "is_boot_gpu", boot.pci_address.__eq__)
        candidates = [Candidate(Driver("some"), None, list(one)) for one in ([INTEL], [SOFTWARE], last)]
        candidates[-1].died = died
        return choose(candidates, wanted)

    return make


@pytest.mark.parametrize(
    ("variables", "device"),
    [
        ("", INTEL),
        (OFFLOAD, NVIDIA),
        (f"{OFFLOAD} {OPTIMUS}=NVIDIA_only", NVIDIA),
        (f"{OFFLOAD} {OPTIMUS}=non_NVIDIA_only", INTEL),
        (f"{OPTIMUS}=NVIDIA_only", INTEL),
        (f"{OFFLOAD} {OPTIMUS}=NVIDIA_only DRI_PRIME=pci-0000_0a_00_0", TWIN),
        ("DRI_PRIME=0", INTEL),
        ("DRI_PRIME=1", NVIDIA),
        ("DRI_PRIME=2!", TWIN),
        ("DRI_PRIME=10de:25a2", NVIDIA),
        ("DRI_PRIME=pci-0000_0a_00_0", TWIN),
        ("MESA_VK_DEVICE_SELECT=10005:0!", SOFTWARE),
        ("MESA_VK_DEVICE_SELECT=8086:46A6 DRI_PRIME=1", INTEL),
        ("MESA_VK_DEVICE_SELECT=1002:1 DRI_PRIME=1", NVIDIA),
    ],
)
def test_the_variables_choose_as_for_an_application(choice, variables, device):
    made = choice(variables)
    assert made.candidate.devices[made.device] == device
    assert (made.names[made.number], made.unmatched) == (device.name, [])


def test_dri_prime_counts_the_gpus_that_do_not_drive_the_screen(choice):
    assert choice("DRI_PRIME=1", boot=NVIDIA).number == 0


def test_device_numbers_stay_and_win(choice):
    assert [choice("DRI_PRIME=1", wanted=str(number)).number for number in range(4)] == [0, 1, 2, 3]


@pytest.mark.parametrize("variable", ["DRI_PRIME=3", "DRI_PRIME=yes", "MESA_VK_DEVICE_SELECT=list"])
def test_a_variable_that_fits_no_device_leaves_the_default(choice, variable):
    made = choice(variable)
    assert (made.number, made.obeyed, made.unmatched) == (0, [], [variable])


def test_no_other_gpu_replaces_one_whose_driver_died(choice):
    assert choice(OFFLOAD, last=(), died=True).candidate.died


@pytest.mark.slow
@pytest.mark.parametrize("variable", ["MESA_VK_DEVICE_SELECT=10005:0", "DRI_PRIME=pci-0000_04_00_0"])
def test_the_heading_and_the_rerun_line_tell_of_the_choice(variable):
    radv, (name, value) = rig.radv("25.0.7"), variable.split("=")
    env = radv.env | {"VK_DRIVER_FILES": f"{rig.lavapipe('25.0.7').path}:{radv.path}", name: value}
    run = rig.run_suite("--case", QUEUES, env=env)
    assert f"\nchosen by {variable}\n" in run.stdout
    if name == "DRI_PRIME":
        assert "\nuntested  --device 0: llvmpipe" in run.stdout and run.statuses == {QUEUES: "Pass"}
    else:
        assert "\nuntested  --device 1: AMD Radeon" in run.stdout
        assert " --device=0 " in run.cases[QUEUES]["rerun"]
