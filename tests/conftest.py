import pytest

from tests import rig


@pytest.fixture(scope="session")
def any_lavapipe():
    return rig.lavapipe()
