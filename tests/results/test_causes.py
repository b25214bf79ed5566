from tests.html.html_samples import SHORT_DISPLAYS, SHORT_MODES, case_of, red_square
from tests.results.made_up_runs import case, run_of, run_with_every_status
from vkverdict.catalogue.pages import all_requirements, find_requirement
from vkverdict.results.causes import causes_in


def causes_of(run):
    return causes_in(run, {requirement.id: requirement for requirement in all_requirements()})


def titles_and_sizes(*cases):
    return [(cause.title, len(cause.cases)) for cause in causes_of(run_of(*cases))]


def test_pages_that_restate_one_rule_share_a_cause():
    cases = [case_of(page, number, "Fail") for page in (SHORT_MODES, SHORT_DISPLAYS) for number in range(100)]
    assert titles_and_sizes(*cases) == [(find_requirement(SHORT_DISPLAYS).statement, 200)]


def test_a_cause_has_the_words_of_its_own_case_and_not_of_the_general_rule():
    own = find_requirement("vkGetPipelineCacheData.size-is-written-back")
    assert own.statement != find_requirement(own.restates).statement
    assert titles_and_sizes(case_of(own.id, "a", "Fail")) == [(own.statement, 1)]


def test_a_rule_from_another_release_keeps_its_recorded_wording():
    assert titles_and_sizes(case_of(SHORT_MODES, "a", "Fail", rule="Older words.")) == [("Older words.", 1)]


def test_crashes_are_grouped_by_where_they_happen_whatever_the_rule():
    def crash(name, library, call):
        return case(name, "Crash", requirement=name, signal="SIGSEGV", library=library, call=call)

    assert titles_and_sizes(
        crash("vkA.one", "/lib/libacme.so", "vkCreateDevice(gpu)"),
        crash("vkB.two", "/lib/libacme.so", "vkCreateDevice(gpu, info)"),
        crash("vkB.three", "/lib/libvulkan.so.1", "vkCreateDevice(gpu)"),
        crash("vkB.four", "/lib/libacme.so", "vkB(gpu)"),
    ) == [
        ("SIGSEGV in libacme.so, at vkCreateDevice", 2),
        ("SIGSEGV in libacme.so, at vkB", 1),
        ("SIGSEGV in libvulkan.so.1, at vkCreateDevice", 1),
    ]


def test_a_new_failure_is_not_hidden_among_the_known_ones_of_its_rule():
    known = [case_of(SHORT_MODES, name, "Fail", "ExpectedFail", known_reason="bug 12") for name in "ab"]
    new, old = causes_of(run_of(*known, case_of(SHORT_MODES, "c", "Fail")))
    assert (new.heading, new.example.name) == ("Fails the gate", f"{SHORT_MODES}.c")
    assert (old.heading, old.title, old.cases) == ("Known failures", "bug 12", known)


def test_every_result_but_passes_and_skips_has_one_cause():
    headings = {}
    for cause in causes_of(run_with_every_status()):
        headings.setdefault(cause.heading, []).extend(each.name.removeprefix("vkA.") for each in cause.cases)
    assert list(headings.items()) == [
        ("Fails the gate", ["crash", "timeout", "fail", "error", "improved"]),
        ("Flaky", ["flake", "known-flake"]),
        ("Known failures", ["known"]),
        ("Odd but legal", ["warn"]),
    ]


def test_a_strict_warning_fails_the_gate():
    (cause,) = causes_of(run_of(case("vkA.odd", "Warn"), strict_warnings=True))
    assert cause.heading == "Fails the gate"


def test_the_example_is_a_case_with_pictures():
    pictured = case_of(SHORT_MODES, "b", "Fail", pictures={"observed": red_square(1)})
    (cause,) = causes_of(run_of(case_of(SHORT_MODES, "a", "Fail"), pictured))
    assert cause.example is pictured
