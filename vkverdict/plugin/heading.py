"""What the terminal says before the first case: what is tested, and which screens it will use."""

import os
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from vkverdict.paths import SUITE_ROOT
from vkverdict.plugin.areas import Areas
from vkverdict.plugin.paths import is_own_command
from vkverdict.plugin.plan import Plan
from vkverdict.plugin.reporting import Reporting
from vkverdict.results.wording import identity_lines, labelled, one_line
from vkverdict.running.console import AREAS_THAT_SHOW_NOTHING, takes_the_monitor
from vkverdict.running.runner import Runner
from vkverdict.running.selection import Choice
from vkverdict.system import ask_at_terminal
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS, WINDOW_SYSTEMS, user_server_variable

_SECONDS_TO_ANSWER = 30
_WITHOUT_MONITOR = '-k "not .display"'


class Heading:
    def __init__(
        self, config: pytest.Config, plan: Plan, areas: Areas, reporting: Reporting, runner: Runner | None
    ) -> None:
        self._config, self._plan, self._areas = config, plan, areas
        self._reporting, self._runner = reporting, runner
        reporting.on_identity, areas.on_collected = self._announce_driver, self._announce_screens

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
        if self._runner:
            self._write(labelled(_choice_rows(self._runner.choice)))
        self._announce_screens()

    def _shortened(self, baseline: str) -> str:
        is_shipped = baseline not in self._plan.values["baseline"] and Path(baseline).is_relative_to(
            SUITE_ROOT
        )
        return (
            f"auto: {Path(baseline).name}" if is_shipped and self._config.get_verbosity() <= 0 else baseline
        )

    def _announce_screens(self) -> None:
        """This needs both the driver and the cases, and with xdist the cases are known last."""
        if self._runner and self._reporting.identified and not self._reporting.run.identity.simulated:
            self._announce_windows(self._runner)
            self._announce_monitor(self._runner)

    def _announce_monitor(self, runner: Runner) -> None:
        gate, settings = self._plan.gate, self._plan.settings
        cases = (case for case in self._areas.cases.values() if takes_the_monitor(case))
        if all(gate.left_out(case.name) for case in cases) or not runner.count_monitors():
            return
        notice = (
            "The swapchain cases will take over a monitor, which goes dark and shows small patterns.\n"
            f"To avoid that, add `{_WITHOUT_MONITOR}`."
        )
        self._write(labelled([("monitor", notice)]), yellow=True)
        was_asked_for = settings.drm_device or "display" in settings.platforms
        if not was_asked_for and self._is_interactive():
            question = f"Go on? [Y/n] (it goes on after {_SECONDS_TO_ANSWER} s) "
            if ask_at_terminal(question, _SECONDS_TO_ANSWER).lower().startswith("n"):
                raise pytest.UsageError(
                    f"no case was run. To leave the monitor alone, add {_WITHOUT_MONITOR}."
                )

    def _is_interactive(self) -> bool:
        terminal = self._config.pluginmanager.get_plugin("terminalreporter")
        return bool(terminal and terminal.isatty) and not os.environ.get("CI")

    def _announce_windows(self, runner: Runner) -> None:
        identity = self._reporting.run.identity
        used, shown = dict[str, set[str]](), set[str]()
        for case in self._areas.cases.values():
            system = WINDOW_SYSTEMS.get(case.platform)
            if system and f"VK_KHR_{case.platform}_surface" in identity.instance_extensions:
                used.setdefault(system, set()).add(case.platform)
                if self._areas.of(case.name) not in AREAS_THAT_SHOW_NOTHING:
                    shown.add(system)
        servers = {system: why for system, why in runner.users_servers.items() if system in used}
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


def _choice_rows(choice: Choice) -> list[tuple[str, str]]:
    others = [f"--device {n}: {one_line(name)}" for n, name in enumerate(choice.names) if n != choice.number]
    return [
        ("chosen by", " ".join(choice.obeyed)),
        ("note", f"No device fits {' or '.join(choice.unmatched)}." if choice.unmatched else ""),
        ("untested", "\n".join(others)),
    ]


def _is_about_root(line: str) -> bool:
    return line.startswith(("rootdir: ", "configfile: ", "cachedir: "))
