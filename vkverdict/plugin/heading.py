"""What the terminal says before the first case: what is tested, and where windows will open."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from vkverdict.paths import SUITE_ROOT
from vkverdict.plugin.areas import Areas
from vkverdict.plugin.paths import is_own_command
from vkverdict.plugin.plan import Plan
from vkverdict.plugin.reporting import Reporting
from vkverdict.results.wording import identity_lines, labelled
from vkverdict.running.runner import Runner
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS, WINDOW_SYSTEMS, user_server_variable

_AREAS_WITH_HIDDEN_WINDOWS = ("surface", "enumeration", "display", "usage")


class Heading:
    def __init__(
        self, config: pytest.Config, plan: Plan, areas: Areas, reporting: Reporting, runner: Runner | None
    ) -> None:
        self._config, self._plan, self._areas = config, plan, areas
        self._reporting, self._runner = reporting, runner
        reporting.on_identity, areas.on_collected = self._announce_driver, self._announce_windows

    @pytest.hookimpl(wrapper=True)
    def pytest_report_header(self) -> Generator[None, list[Any], list[Any]]:
        """`vkverdict run` sets pytest's folders and file itself, so they tell the user nothing."""
        parts = yield
        if not is_own_command(self._config) or self._config.get_verbosity() > 0:
            return parts
        return [
            [line for line in ([part] if isinstance(part, str) else part) if not _is_about_root(line)]
            for part in parts
        ]

    def _announce_driver(self) -> None:
        file, run = self._plan.values["config"], self._reporting.run
        files = [("config", "" if file == "none" else file)]
        files += [("baseline", self._shortened(name)) for name in run.baselines]
        self._write(identity_lines(run.identity) + labelled(files))
        self._announce_windows()

    def _shortened(self, baseline: str) -> str:
        is_shipped = baseline not in self._plan.values["baseline"] and Path(baseline).is_relative_to(
            SUITE_ROOT
        )
        return (
            f"auto: {Path(baseline).name}" if is_shipped and self._config.get_verbosity() <= 0 else baseline
        )

    def _announce_windows(self) -> None:
        """This needs both the driver and the cases, and with xdist the cases are known last."""
        identity = self._reporting.run.identity
        if not (self._runner and self._reporting.identified) or identity.simulated:
            return
        used, shown = dict[str, set[str]](), set[str]()
        for case in self._areas.cases.values():
            system = WINDOW_SYSTEMS.get(case.platform)
            if system and f"VK_KHR_{case.platform}_surface" in identity.instance_extensions:
                used.setdefault(system, set()).add(case.platform)
                if self._areas.of(case.name) not in _AREAS_WITH_HIDDEN_WINDOWS:
                    shown.add(system)
        servers = {system: why for system, why in self._runner.users_servers.items() if system in used}
        notices = [
            f"{' and '.join(sorted(used[system]))} will skip: {why}" for system, why in servers.items() if why
        ]
        if settings := [
            user_server_variable(system) for system, why in servers.items() if system in shown and not why
        ]:
            unset = " ".join(f"-u {setting.partition('=')[0]}" for setting in settings)
            notices.append(
                f"Windows will open on your desktop ({', '.join(settings)}), and may take the focus.\n"
                f"To avoid that, put `env {unset}` in front: the run then starts servers of its own. "
                "For a GPU, those need Weston and Xwayland."
            )
        if "win32" not in FOREIGN_PLATFORMS and any(
            case.platform == "win32" for case in self._areas.cases.values()
        ):
            notices.append(
                "The cases' windows open above all others. Leave them uncovered, and the session unlocked."
            )
        self._write(labelled(("windows", notice) for notice in notices), yellow=True)

    def _write(self, lines: list[str], **markup: bool) -> None:
        if terminal := self._config.pluginmanager.get_plugin("terminalreporter"):
            if lines and self._config.get_terminal_writer().width_of_current_line:
                terminal.write_line("")  # xdist leaves its status open.
            for line in lines:
                terminal.write_line(line, **markup)
            terminal.flush()


def _is_about_root(line: str) -> bool:
    return line.startswith(("rootdir: ", "configfile: ", "cachedir: "))
