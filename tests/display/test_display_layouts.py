"""Conformant layouts fail nothing, and a bad layout file says what is wrong with it."""

import re

import pytest
from display_samples import COULD_NOT_RUN, as_toml, one_for_each_rule
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests import rig
from vkverdict.errors import SetupError
from vkverdict.reference.layouts import LARGEST_SIDE, LAYOUTS, Layout, Monitor, Plane, find_layout
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

SIDES = st.integers(1, LARGEST_SIDE)
MONITORS = st.builds(
    Monitor,
    name=st.none() | st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20),
    millimetres=st.tuples(st.integers(1, 5000), st.integers(1, 5000)),
    modes=st.lists(st.tuples(SIDES, SIDES, st.integers(1000, 500_000)), min_size=1, max_size=4).map(tuple),
    reorders_planes=st.booleans(),
    persistent=st.booleans(),
    rotates=st.booleans(),
)


@st.composite
def conformant_layouts(draw):
    monitors = draw(st.lists(MONITORS, min_size=1, max_size=4))
    numbers = st.sampled_from(range(len(monitors)))
    supports = draw(st.lists(st.lists(numbers, unique=True), min_size=1, max_size=5))
    for number in range(len(monitors)):
        if not any(number in supported for supported in supports):
            supports[draw(st.integers(0, len(supports) - 1))].append(number)
    planes = [
        Plane(
            tuple(supported),
            current=draw(st.sampled_from([None, *supported])),
            stack_index=draw(st.integers(0, len(supports) - 1)),
            blends=draw(st.booleans()),
            scales=draw(st.booleans()),
        )
        for supported in supports
    ]
    return Layout(tuple(monitors), tuple(planes))


@pytest.fixture(scope="module")
def runner():
    with Runner() as opened:
        yield opened


@pytest.mark.slow
@seed(4)
# Shrinking would take minutes, and these layouts are small enough to read.
@settings(
    max_examples=6, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=HealthCheck
)
@given(layout=conformant_layouts(), variant=st.integers(0, 6))
def test_a_conformant_layout_fails_nothing(runner, tmp_path_factory, layout, variant):
    path = tmp_path_factory.mktemp("layout") / "layout.toml"
    path.write_text(as_toml(layout), encoding="utf-8")
    assert find_layout(str(path)) == layout
    runner.open(Settings(f"reference:{path}"))
    results = [runner.run(module, case.name) for module, case in one_for_each_rule(variant)]
    assert [one for one in results if one.verdict not in (Status.PASS, Status.SKIP)] == []
    assert [one.name for one in results if one.reason.startswith("blocked")] == []
    assert sum(one.verdict is Status.PASS for one in results) > 0.8 * len(results)


def test_the_example_in_the_docs_is_a_layout(tmp_path):
    page = (rig.CHECKOUT / "docs" / "reference-driver.md").read_text(encoding="utf-8")
    path = tmp_path / "desk.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    layout = find_layout(str(path))
    assert [monitor.name for monitor in layout.monitors] == ["Desk", None]
    assert [plane.supports for plane in layout.planes] == [(0,), (1,), (0, 1)]
    assert all(f"`reference:{name}`" in page for name in LAYOUTS)


def test_a_file_saved_on_windows_is_read(tmp_path):
    path = tmp_path / "layout.toml"
    path.write_bytes('\ufeff[[monitor]]\r\nname = "Écran"\r\n[[plane]]\r\nsupports = [0]\r\n'.encode())
    assert find_layout(str(path)) == Layout((Monitor("Écran"),), (Plane((0,)),))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing", "for a device with no display, use reference:none"),
        ("[[monitor]\n", "(at line 1, column 10)"),
        ("[[monitors]]", "unknown 'monitors': a layout has only [[monitor]] and [[plane]] tables"),
        ("[monitor]", "start each monitor with [[monitor]]"),
        ("plane = [1]", "start each plane with [[plane]]"),
        ("[[monitor]]\n[[monitor]]\nmode = 1", "monitor 1 has an unknown key 'mode'; its keys are "),
        ("[[monitor]]\nname = 4", "monitor 0: name must be text in quotes, with no NUL, and is 4"),
        ('[[monitor]]\nname = "a\\u0000b"', "name must be text in quotes, with no NUL"),
        ("[[monitor]]\nmodes = []", "modes must be [[width, height, millihertz], ...]"),
        ("[[monitor]]\nmodes = [640, 480, 60000]", "and is [640, 480, 60000]"),
        ("[[monitor]]\nmodes = [[640, 480, 59.94]]", "in whole numbers above 0"),
        ("[[monitor]]\nmodes = [[640, 0, 60000]]", "in whole numbers above 0"),
        ("[[monitor]]\nmodes = [[65536, 1, 60000]]", "no side above 65535"),
        ("[[monitor]]\nmillimetres = 600", "millimetres must be [width, height]"),
        ('[[monitor]]\nrotates = "yes"', "rotates must be true or false, and is 'yes'"),
        ("[[plane]]\nsupports = 0", "plane 0: supports must be a list of monitors by number"),
        ("[[monitor]]\n[[plane]]\nsupports = [1]", "plane 0 names monitor 1, which does not exist"),
        ("[[plane]]\ncurrent = 0", "plane 0 names monitor 0, which does not exist"),
        ("[[plane]]\nstack_index = true", "stack_index must be a whole number"),
        ("[[plane]]\nvanishes_at = -1", "vanishes_at must be a whole number"),
        pytest.param("a = " + "[" * 5000, "docs/reference-driver.md gives the format", id="deep"),
        (b"[[monitor]] # \xe9", "is not UTF-8. Save the file as UTF-8."),
    ],
)
def test_a_bad_file_names_itself_and_the_mistake(tmp_path, content, message):
    path = tmp_path / "bad.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(SetupError, match=f"^{re.escape(str(path))}.*{re.escape(message)}"):
        find_layout(str(path))


def test_a_layout_that_does_not_exist_stops_the_run():
    run = rig.run_suite("--driver", "reference:no-such.toml", "--case", "vkCreateDisplayMode*")
    assert run.exit_code in COULD_NOT_RUN
    assert "has no layout 'no-such.toml'. Use reference:many" in run.output
    assert "Traceback" not in run.output
