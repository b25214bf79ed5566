import re
from collections import Counter
from pathlib import Path

from tests.rig import run_cli, run_suite
from vkverdict.api import registry
from vkverdict.catalogue.model import PLATFORMS
from vkverdict.faults.overlay import find_injection
from vkverdict.testing.core.discovery import all_cases


def test_names_are_unique_and_well_formed():
    cases = all_cases()
    assert [name for name, times in Counter(case.name for case in cases).items() if times > 1] == []
    for case in cases:
        assert re.fullmatch(r"vk[A-Za-z0-9]+(\.[A-Za-z0-9_-]+)+", case.name)
        assert registry.kind(case.name.partition(".")[0]) == "command"
        assert set(case.name.split(".")) & set(PLATFORMS) == {case.platform} & set(PLATFORMS)


def test_list_prints_what_pytest_collects_and_neither_needs_a_driver():
    no_driver = {"VK_DRIVER_FILES": "/no/such.json"}
    collected = run_suite("--collect-only", "-q", env=no_driver).stdout
    assert run_cli("list", env=no_driver).stdout.splitlines() == sorted(re.findall(r"::(\S+)", collected))


def test_released_fault_names_stay():
    lines = Path(__file__).with_name("released_faults.txt").read_text().splitlines()
    names = [line for line in lines if not line.startswith("#")]
    assert [name for name in names if find_injection(name).name != name] == []
