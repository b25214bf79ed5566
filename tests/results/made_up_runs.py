"""Result records for tests that need no driver."""

from vkverdict.cli.main import main
from vkverdict.results.model import CaseResult, Identity, Run, Status
from vkverdict.results.reports import write_reports

HOSTILE = 'a\x00b\x1b[31m<&>"]]>\udcff\ufffe|`@all`\r\nend'


def case(name, verdict="Pass", gated=None, **details):
    return CaseResult(name, Status(verdict), gated and Status(gated), **details)


def identity(**changes):
    facts = {"driver_name": "acme", "driver_info": "Acme 1.2.3", "device_name": "Acme GPU", "vendor_id": 7}
    return Identity(**facts | changes)


def run_of(*cases, driver=None, **details):
    return Run(driver or identity(), list(cases), **details)


def saved(folder, run):
    folder.mkdir(parents=True, exist_ok=True)
    write_reports(run, folder)
    return folder


def command(*arguments):
    return main([str(argument) for argument in arguments])


def run_with_every_status():
    rule_fields = {
        "requirement": "rule-id",
        "rule": "The rule.",
        "link": "https://example.org/page",
        "rerun": "again",
    }
    crash = case(
        "vkA.crash", "Crash", call="vkA(gpu)", signal="SIGSEGV", library="libacme.so", backtrace=["f", "g"]
    )
    return run_of(
        crash,
        case("vkA.error", "Missing", suite_error=True, reason="KeyError: 3"),
        case(
            "vkA.fail", "Fail", expected="1", observed="2", pictures={"seen": "iVBORw0KGgo="}, **rule_fields
        ),
        case("vkA.flake", "Fail", "Flake", attempts=[case("vkA.flake", "Fail"), case("vkA.flake")]),
        case("vkA.improved", "Pass", "UnexpectedImprovement", gate_note="listed as Fail"),
        case("vkA.known", "Crash", "ExpectedFail", known_reason="bug 12", trace={"calls": []}),
        case("vkA.known-flake", "Timeout", "KnownFlake"),
        case("vkA.pass", seconds=0.25, answers={"modes": ["FIFO"]}, output="hello\n"),
        case("vkA.skip", "Skip", reason="driver lacks: VK_KHR_display", skip_kind="driver lacks"),
        case("vkA.timeout", "Timeout"),
        case("vkA.warn", "Warn", observed="odd"),
        driver=identity(simulated=True, injected=["some-fault"], device_extensions=["VK_KHR_swapchain"]),
        started="2026-01-02T03:04:05+00:00",
        seconds=1.5,
        suite_version="0.1.0",
        spec_edition="1.4.360",
        platforms=["xcb"],
    )
