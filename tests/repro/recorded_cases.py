"""Runs cases to get the results that reproducers are made from."""

import json
from functools import cache

from vkverdict.catalogue.suites import module_names
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import cases_in

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"


@cache
def _modules():
    return {name: module for module in module_names() for name in cases_in(module)}


def module_of(name):
    return _modules()[name]


def recorded(runner, name, *inject, driver="reference", **settings):
    """The case's result as it would be read from a results file, and the identity of its run."""
    identity = runner.open(Settings(driver=str(driver), inject=inject, **settings))
    case = runner.run(module_of(name), name)
    return case_from_json(json.loads(json.dumps(case_to_json(case)))), identity
