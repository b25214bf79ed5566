"""Runs one case in this process, with no fork, crash handler or time limit, so that gdb can follow it."""

import contextlib
import os
import shlex
import tempfile
from pathlib import Path

from vkverdict.api.journal import Journal
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import REFERENCE, find_drivers
from vkverdict.drivers.layers import installed_layers, libraries_under_test
from vkverdict.errors import SetupError
from vkverdict.results.model import CaseResult, Identity
from vkverdict.running.host import Host
from vkverdict.running.messages import Finished, HostSetup, RunCase
from vkverdict.running.runner import Runner, with_rule
from vkverdict.running.selection import device_named
from vkverdict.scenarios.description import Scenario
from vkverdict.settings import Settings
from vkverdict.system import has_sanitizer_heap, sanitizer_environment
from vkverdict.testing.core.discovery import cases_in
from vkverdict.testing.usage import validation
from vkverdict.window_systems.servers import WINDOW_SYSTEMS


def settings_of(case: CaseResult, identity: Identity) -> Settings:
    """The settings of the run. Some are stored only in the command that reruns a failure."""
    try:
        typed = dict(word.partition("=")[::2] for word in shlex.split(case.rerun))
    except ValueError as error:
        raise SetupError(f"the rerun command of {case.name} is damaged ({error}). Repeat the run.") from None
    simulated = typed["--driver"] if typed.get("--driver", "").startswith(f"{REFERENCE}:") else REFERENCE
    others = [] if case.rerun else [name for name in identity.layers if name != validation.LAYER]
    # Older results have no manifests, and at most one layer under test.
    names = list(identity.layer_manifests) or ([typed["--layer"]] if "--layer" in typed else others[-1:])
    return Settings(
        driver=simulated if identity.simulated else identity.driver_manifest or identity.driver_library,
        device=str(identity.device_index),
        loader=identity.loader,
        validation=validation.LAYER in identity.layers and validation.LAYER not in names,
        layers=tuple(_name_or_manifest(name, identity.layer_manifests.get(name, "")) for name in names),
        changes_picture="--layer-changes-picture" in typed,
        other_drivers=tuple(identity.other_drivers),
        implicit_layers="--implicit-layers" in typed or len(others) > len(names),
        drm_device=typed.get("--drm-device", ""),
        inject=tuple(identity.injected),
    )


def _name_or_manifest(name: str, manifest: str) -> str:
    """The name where it finds that layer, since a manifest may hold several."""
    installed = installed_layers()[0].get(name)
    return (
        manifest
        if os.path.isfile(manifest) and not (installed and str(installed.manifest.path) == manifest)
        else name
    )


def run_here(name: str, settings: Settings, scenario: str = "") -> CaseResult:
    """`scenario` is the text of the one that a combination was reduced to."""
    module = next((module for module in module_names() if name in cases_in(module)), None)
    if not module:
        raise SetupError(f"this release of the suite has no case {name}. `vkverdict list` names its cases.")
    if not settings.driver:
        raise SetupError("the run does not say which driver it tested. Name one with --driver.")
    driver, case = find_drivers(settings.driver)[0], cases_in(module)[name]
    needed = sanitizer_environment(libraries_under_test(driver, settings)).get("LD_PRELOAD", "")
    if needed and not has_sanitizer_heap() and "ubsan" not in os.path.basename(needed.partition(":")[0]):
        prefix = shlex.join(["env", f"LD_PRELOAD={needed}", "LSAN_OPTIONS=detect_leaks=0"])
        raise SetupError(f"the driver's sanitizer must be loaded first. Put `{prefix}` in front.")
    folder = tempfile.TemporaryDirectory(prefix="vkverdict-", ignore_cleanup_errors=True)
    with folder as scratch, contextlib.ExitStack() as stack:
        server = None
        if case.platform in WINDOW_SYSTEMS:
            # Only a run knows which server suits the device.
            (runner := stack.enter_context(Runner())).open(settings)
            server = runner.server_for(case.platform)
        setup = HostSetup(driver, settings, environment=server.environment_at_load if server else {})
        host = Host(setup, Journal(), Path(scratch))
        devices, problem = host.devices()
        if not devices:
            raise SetupError(
                f"the driver has no device ({problem or 'it lists none'}). Set the run's variables."
            )
        host.identity(device_named(settings.device, [device.name for device in devices]))
        reply = host.run(
            RunCase(module, name, server, scenario=Scenario.from_json(scenario) if scenario else None)
        )
        assert isinstance(reply, Finished)  # No command is disabled in the first case.
        return with_rule(reply.result, case.requirement)
