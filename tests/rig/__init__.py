"""What tests need to run the suite on real drivers. docs/development/README.md shows its use."""

from tests.rig.drivers import (
    DRIVERS,
    MESA_VERSIONS,
    Driver,
    Loader,
    chromium_file,
    chromium_loader,
    find_driver,
    lavapipe,
    lavapipe_on_present,
    mock_icd,
    radv,
    radv_with_monitors,
    swiftshader,
    system_loader,
)
from tests.rig.machine import CHECKOUT
from tests.rig.runs import Run, SuiteRun, child_environment, run_cli, run_suite
from tests.rig.stand_ins import STAND_IN_CONNECTORS, STAND_IN_DISPLAYS, drm_stand_in

__all__ = [
    "CHECKOUT",
    "DRIVERS",
    "MESA_VERSIONS",
    "STAND_IN_CONNECTORS",
    "STAND_IN_DISPLAYS",
    "Driver",
    "Loader",
    "Run",
    "SuiteRun",
    "child_environment",
    "chromium_file",
    "chromium_loader",
    "drm_stand_in",
    "find_driver",
    "lavapipe",
    "lavapipe_on_present",
    "mock_icd",
    "radv",
    "radv_with_monitors",
    "run_cli",
    "run_suite",
    "swiftshader",
    "system_loader",
]
