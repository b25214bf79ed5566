"""Every query of the registry has a row or a reason, and every row runs somewhere."""

import os
from unittest import mock

import pytest

from cts.contract import ARRAY_CONTRACT, BINARY_CONTRACT
from cts.enumeration import reasons
from tests import rig
from tests.enumeration import row_support
from tests.enumeration.counting_commands import arrays_in_outputs, counting_commands
from vkverdict.api import registry
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import all_cases

ADVICE = "give each a row in cts/ or a reason in cts/enumeration/reasons.py, and not both"
REGENERATE = "run `python -m tests.enumeration.row_support`"


@pytest.fixture(scope="module")
def rows():
    all_cases()
    return [*ARRAY_CONTRACT.rows, *BINARY_CONTRACT.rows]


def test_each_command_has_a_row_or_a_reason(rows):
    with_row = {row.command for row in rows if not row.inside}
    assert sorted([*with_row, *reasons.COMMANDS]) == sorted(counting_commands()), ADVICE
    assert len(with_row) >= 55


def test_each_array_in_a_structure_has_a_row_or_a_reason(rows):
    insides = (row.inside for row in rows if row.inside)
    with_row = {f"{registry.canonical(inside.structure)}.{inside.member}" for inside in insides}
    assert sorted([*with_row, *reasons.STRUCTURE_MEMBERS]) == arrays_in_outputs(), ADVICE


def test_the_registry_search_finds_each_kind_of_query():
    commands, members = counting_commands(), arrays_in_outputs()
    assert {"vkEnumeratePhysicalDeviceGroupsKHR", "vkGetPipelineCacheData"} <= set(commands)
    assert not {"vkGetQueryPoolResults", "vkCreateGraphicsPipelines"} & set(commands)
    assert "VkDrmFormatModifierPropertiesListEXT.pDrmFormatModifierProperties" in members
    assert "VkPastPresentationTimingEXT.pPresentStages" in members
    assert "VkPresentInfoKHR.pResults" not in members


def test_the_docs_give_each_reason():
    assert row_support.PAGE.read_text(encoding="utf-8").endswith(row_support.reasons_section()), REGENERATE


def test_a_row_cannot_leave_out_an_unknown_rule():
    with pytest.raises(ValueError, match="results-are-constant"):
        ARRAY_CONTRACT.row("vkEnumeratePhysicalDevices", without={"results-are-constant": "a misspelling"})


def rows_that_never_pass(settings, probes, shows):
    with Runner() as runner:
        runner.open(settings)
        return {
            row: cases
            for row, cases in probes.items()
            if not any(
                runner.run(module, case.name).verdict is Status.PASS
                for kind, module, case in cases
                if kind in shows
            )
        }


def test_each_row_passes_on_the_reference_driver_or_a_real_one():
    left = rows_that_never_pass(Settings(driver="reference"), row_support.probes(), {"yes"})
    # Layers need a loader, whose lists may be empty, and a swapchain needs a driver that can draw.
    assert all("LayerProperties" in row or "Swapchain" in row for row in left), list(left)
    with mock.patch.dict(os.environ, rig.child_environment(), clear=True):
        assert not rows_that_never_pass(Settings(driver=str(rig.lavapipe().path)), left, {"yes", "empty"})


@pytest.mark.parametrize("title", row_support.COLUMNS)
def test_the_docs_say_which_rows_run_on_each_driver(title):
    observed, documented = row_support.column(title), row_support.documented(title)
    if title == "SwiftShader":
        # It comes with whichever Chromium the machine has, and a newer one may answer more.
        observed = {row: cell if documented.get(row) else "" for row, cell in observed.items()}
    assert observed == documented, REGENERATE
