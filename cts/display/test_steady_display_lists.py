from cts.contract.steadiness import STEADY_CONTRACT
from vkverdict.testing import PhysicalDevice, Targets, some_displays
from vkverdict.testing.display import DISPLAYS, MODES, PLANES, SUPPORTED_DISPLAYS, some_planes


@STEADY_CONTRACT.row(DISPLAYS, may_change=True)
@STEADY_CONTRACT.row(PLANES, may_change=True, indexed=True)
def test_contract(gpu: PhysicalDevice) -> Targets:
    return [(gpu,)]


@STEADY_CONTRACT.row(SUPPORTED_DISPLAYS, may_change=True)
def test_contract_of_supported_displays(gpu: PhysicalDevice) -> Targets:
    return [(gpu, some_planes(gpu)[0].index)]


@STEADY_CONTRACT.row(MODES, may_change=True)
def test_contract_of_modes(gpu: PhysicalDevice) -> Targets:
    return [(gpu, some_displays(gpu)[0].display)]
