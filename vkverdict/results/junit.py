"""junit.xml, as Jenkins and GitLab read it."""

from dataclasses import asdict
from xml.etree import ElementTree

import junit_xml

from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.wording import (
    NOT_CONFORMANCE,
    failure_text,
    headline,
    one_line,
    simulation_notice,
)
from vkverdict.text import printable

_ERRORS = (Status.CRASH, Status.TIMEOUT, Status.MISSING)


def junit_document(run: Run, failures_only: bool = False) -> str:
    notice = simulation_notice(run.identity)
    cases = [case for case in run.cases if not failures_only or fails_gate(case, run.strict_warnings)]
    suite = junit_xml.TestSuite(
        one_line(run.junit_suite_name or "vkverdict")
        + (" (simulated driver)" if run.identity.simulated else ""),
        [_test_case(case, run, notice) for case in cases],
        timestamp=one_line(run.started),
        properties=_properties(run),
        stdout=printable("\n".join(filter(None, [notice, NOT_CONFORMANCE, *run.notes]))),
    )
    # junit-xml's own serializer parses the document again to indent it, and drops what printable() keeps.
    element = suite.build_xml_doc()
    # Some revisions of Jenkins's schema refuse `disabled`, and times finer than a millisecond.
    del element.attrib["disabled"]
    for timed in (element, *element.iter("testcase")):
        timed.set("time", f"{float(timed.get('time', 0)):.3f}")
    totals = {name: element.attrib[name] for name in ("tests", "failures", "errors", "time")}
    root = ElementTree.Element("testsuites", totals)
    root.append(element)
    for child in element:
        child.tail = "\n"
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _test_case(case: CaseResult, run: Run, notice: str) -> junit_xml.TestCase:
    name = printable(case.name)
    classname = ".".join(filter(None, [one_line(run.junit_prefix), name.partition(".")[0]]))
    test = junit_xml.TestCase(name, classname=classname, elapsed_sec=case.seconds)
    if case.output:
        test.stderr = printable(case.output)
    if fails_gate(case, run.strict_warnings):
        add = test.add_error_info if case.status in _ERRORS else test.add_failure_info
        summary = one_line(f"{case.occurs}: {headline(case)}") if case.occurs else headline(case)
        # GitLab shows nothing but this text, so the notice goes in it too.
        add(summary, f"{failure_text(case)}\n{notice}".rstrip(), case.label)
    elif case.status is Status.SKIP:
        test.add_skipped_info(one_line(case.reason) or "skipped")
    elif case.status is Status.EXPECTED_FAIL:
        test.add_skipped_info(
            f"ExpectedFail: {one_line(case.known_reason) or headline(case)}", failure_text(case)
        )
    elif case.status is not Status.PASS:
        test.stdout = failure_text(case)
    if case.note and case.status in (Status.PASS, Status.SKIP):
        test.stdout = printable(case.note)
    return test


def _properties(run: Run) -> dict[str, str]:
    facts = asdict(run.identity) | {
        name: getattr(run, name)
        for name in ("suite_version", "spec_edition", "platforms", "complete", "shard")
    }
    del facts["instance_extensions"], facts["device_extensions"], facts["foreign_platforms"]
    for name, value in facts.items():
        if isinstance(value, dict):
            facts[name] = [f"{key}={text}" for key, text in value.items()]
    texts = {
        name: ", ".join(value) if isinstance(value, list) else str(value) for name, value in facts.items()
    }
    return {name: one_line(text) for name, text in texts.items() if text}
