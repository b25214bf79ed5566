"""Reads cases/ one page at a time, so that a short run does not load the whole catalogue."""

import re
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from vkverdict.catalogue.model import PLATFORMS, SURFACELESS, Page, Requirement, Unobservable
from vkverdict.catalogue.suites import ROOTS
from vkverdict.errors import SetupError
from vkverdict.paths import DOCS
from vkverdict.textfile import read_text

_REFERENCE_PAGE = "https://docs.vulkan.org/refpages/latest/refpages/source/{}.html"
_NAME = re.compile(r"[A-Za-z0-9_-]+")
_CHOICES = {"level": ("must", "should", "advisory"), "binds": ("implementation", "application")}
_TEXTS = ("statement", "link", "level", "binds", "reading", "restates", "vuid")
_LISTS = ("sentences", "commands", "platforms", "variants")


def all_pages() -> list[Page]:
    names = {path.stem for root in ROOTS for path in (root / "cases").glob("*.toml")}
    return [load_page(name) for name in sorted(names)]


def all_requirements() -> list[Requirement]:
    return [requirement for page in all_pages() for requirement in page.requirements.values()]


def find_requirement(requirement_id: str) -> Requirement:
    page, _, rule = requirement_id.partition(".")
    if rule not in load_page(page).requirements:
        raise SetupError(f"no requirement {requirement_id}: add [requirement.{rule}] to cases/{page}.toml")
    return load_page(page).requirements[rule]


def as_stated_for(command: str, general: Requirement) -> Requirement:
    """The command's own wording of a general requirement, where its page has one."""
    own = load_page(command).requirements.get(general.rule)
    return own if own and own.restates == general.id else general


def load_page(name: str) -> Page:
    return _page_in(name, tuple(ROOTS))


@cache
def _page_in(name: str, roots: tuple[Path, ...]) -> Page:
    """A page that several suites have gets the requirements of all."""
    page: Page | None = None
    for path in (path for root in roots if (path := root / "cases" / f"{name}.toml").is_file()):
        own_link = page.link if page else _REFERENCE_PAGE.format(name) if path.parents[1] == roots[0] else ""
        read = _read_page(path, own_link)
        if page and (clashes := page.requirements.keys() & read.requirements.keys()):
            raise SetupError(
                f"{path}: another suite has the requirement {name}.{min(clashes)}. Rename yours."
            )
        page = replace(page, requirements=page.requirements | read.requirements) if page else read
    return page or Page(name, "", {})


def _read_page(path: Path, link: str) -> Page:
    try:
        table = tomllib.loads(read_text(path, "page of requirements"))
        link = table.pop("link", link)
        entries = table.pop("requirement", {}).items()
        requirements = {rule: _requirement(path.stem, rule, link, entry) for rule, entry in entries}
        unobservable = tuple(Unobservable(**_frozen(entry)) for entry in table.pop("unobservable", []))
        return Page(path.stem, link, requirements, unobservable=unobservable, **_frozen(table))
    except (ValueError, TypeError, AttributeError) as error:
        raise SetupError(f"{path}: {error}. {DOCS / 'writing-tests.md'} gives the format.") from None


def _frozen(table: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in table.items()}


def _requirement(page: str, rule: str, link: str, entry: dict[str, Any]) -> Requirement:
    _check_keys(rule, entry)
    fields = {"link": link, **_frozen(entry)}
    if "restates" in fields:
        if fields["restates"].startswith(f"{page}."):
            raise ValueError(f"{rule}: restates must name a rule of another page")
        general = find_requirement(fields["restates"])
        fields = {
            "statement": general.statement,
            "level": general.level,
            "reading": general.reading,
            **fields,
        }
    fields["platforms"] = tuple(
        platform
        for kind in fields.get("platforms", ())
        for platform in (PLATFORMS if kind == "all" else [kind])
    )
    requirement = Requirement(page, rule, **fields)
    for name in (rule, *requirement.commands, *requirement.variants):
        if not _NAME.fullmatch(name):
            raise ValueError(f"{name!r} may hold only letters, digits, - and _")
    for key, choices in _CHOICES.items():
        if getattr(requirement, key) not in choices:
            raise ValueError(f"{rule}: {key} must be one of {', '.join(choices)}")
    if unknown := set(requirement.platforms) - {*PLATFORMS, SURFACELESS}:
        raise ValueError(f"{rule}: unknown platform {unknown.pop()!r}")
    return requirement


def _check_keys(rule: str, entry: dict[str, Any]) -> None:
    for key, value in entry.items():
        if key in _LISTS:
            if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
                raise ValueError(f'{rule}: {key} takes a list, as in ["a", "b"]')
        elif key not in _TEXTS:
            raise ValueError(f"{rule}: unknown key {key!r}")
        elif not isinstance(value, str):
            raise ValueError(f"{rule}: {key} takes text in quotes")
    if not entry.keys() & {"statement", "restates"}:
        raise ValueError(f"{rule} has no statement")
