"""A test reads as its rule: its check is in its own body, and has a name that says so."""

import ast

import pytest

from tests.rig import CHECKOUT

CTS, HELPERS = "cts", "vkverdict/testing/swapchain"


def nodes(folder):
    return [node for path in (CHECKOUT / folder).rglob("*.py") for node in ast.parse(path.read_text()).body]


def functions(folder):
    """With methods. A nested function counts as part of the one around it."""
    for node in nodes(folder):
        members = node.body if isinstance(node, ast.ClassDef) else [node]
        yield from (member for member in members if isinstance(member, ast.FunctionDef))


def uses(node, *prefixes):
    """Whether a name starts with one of those. Checks inside `as_setup` give no verdict, and do not count."""
    if isinstance(node, ast.With) and any("as_setup(" in ast.unparse(item) for item in node.items):
        return False
    name = node.id if isinstance(node, ast.Name) else getattr(node, "attr", "")
    is_match = any(f"{name.lstrip('_')}_".startswith(prefix) for prefix in prefixes)
    return is_match or any(uses(child, *prefixes) for child in ast.iter_child_nodes(node))


def shows_a_check(test):
    is_row = any(".row(" in ast.unparse(decorator) for decorator in test.decorator_list)
    return is_row or uses(test, "expect_", "warn_")


def test_every_test_shows_its_check():
    tests = [function for function in functions(CTS) if function.name.startswith("test_")]
    assert len(tests) > 150
    assert [test.name for test in tests if not shows_a_check(test)] == []


@pytest.mark.parametrize("folder", [CTS, HELPERS])
def test_a_helper_that_checks_is_named_expect(folder):
    helpers = [
        one for one in functions(folder) if "rule(" not in "".join(map(ast.unparse, one.decorator_list))
    ]
    checking = [helper.name for helper in helpers if uses(helper, "expect_")]
    assert checking
    assert [name for name in checking if not name.lstrip("_").startswith(("expect_", "test_"))] == []


@pytest.mark.parametrize(
    ("body", "shows"),
    [
        ("expect(a, b, c)", True),
        ("loop.expect_frame()", True),
        ("warn_unless(a, b, c)", True),
        ("loop.frame(expected)", False),
        ("with as_setup(): loop.expect_frame()", False),
    ],
)
def test_what_counts_as_a_check(body, shows):
    assert shows_a_check(ast.parse(f"def test_rule():\n    {body}").body[0]) is shows
