import pytest

from tests.repro.faulty_drivers import FaultyDrivers
from vkverdict.running.runner import Runner
from vkverdict.window_systems.servers import Servers


@pytest.fixture(scope="session")
def window_server(tmp_path_factory):
    """Returns the environment variables that select a server for "X11" or "Wayland"."""
    servers = Servers(tmp_path_factory.mktemp("ws"))

    def environment(system):
        with pytest.MonkeyPatch.context() as patch:
            patch.delenv("DISPLAY", raising=False)
            patch.delenv("WAYLAND_DISPLAY", raising=False)
            server = servers.get(system)
        return pytest.skip(server.problem) if server.problem else server.environment

    yield environment
    servers.stop()


@pytest.fixture(scope="session")
def faulty_drivers(tmp_path_factory):
    drivers = FaultyDrivers(tmp_path_factory.mktemp("faulty"))
    yield drivers
    drivers.close()


@pytest.fixture(scope="session")
def runner():
    with Runner() as one:
        yield one
