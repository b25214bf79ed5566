import pytest

from tests import rig

LONGEST_FIRST = (
    "test_gate_on_real_drivers.py",
    "test_proof_of_the_suite.py",
    "test_under_validation.py",
    "running",
    "repro",
    "suite",
    "swapchain",
    "plugin",
    "display",
)


@pytest.fixture(scope="session")
def any_lavapipe():
    return rig.lavapipe()


def pytest_collection_modifyitems(items):
    """tox gives each worker a file at a time, in this order, so that they end together."""
    rank = {name: place for place, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: rank.get(item.path.name, rank.get(item.path.parent.name, len(rank))))
