"""Fixtures for tests that need a real driver. Each skips, with the reason, when it cannot be had."""

import pytest

from tests import rig


@pytest.fixture(scope="session")
def any_lavapipe():
    return rig.lavapipe()


@pytest.fixture(scope="session", params=rig.MESA_VERSIONS)
def each_lavapipe(request):
    return rig.lavapipe(request.param)


@pytest.fixture(scope="session", params=rig.MESA_VERSIONS)
def each_radv(request):
    return rig.radv(request.param)


@pytest.fixture(scope="session", params=rig.MESA_VERSIONS)
def each_radv_with_monitors(request):
    return rig.radv_with_monitors(request.param)
