import pytest

from tests.setup.stand_in_machine import Machine


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)
