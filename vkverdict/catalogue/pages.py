"""Reads cases/, a page at a time, so that a short run does not pay for the whole catalogue."""

import re
import tomllib
from functools import cache
from typing import Any

from vkverdict.catalogue.model import PLATFORMS, SURFACELESS, Page, Requirement, Unobservable
from vkverdict.errors import SetupError
from vkverdict.paths import CASES

_REFERENCE_PAGE = "https://docs.vulkan.org/refpages/latest/refpages/source/{}.html"
_NAME = re.compile(r"[A-Za-z0-9_-]+")
_CHOICES = {"level": ("must", "should", "advisory"), "binds": ("implementation", "application")}


def all_pages() -> list[Page]:
    return [load_page(name) for name in sorted(_page_names())]


def all_requirements() -> list[Requirement]:
    return [requirement for page in all_pages() for requirement in page.requirements.values()]


def find_requirement(requirement_id: str) -> Requirement:
    page, _, rule = requirement_id.partition(".")
    if page not in _page_names() or rule not in load_page(page).requirements:
        raise SetupError(f"no requirement {requirement_id}: add [requirement.{rule}] to cases/{page}.toml")
    return load_page(page).requirements[rule]


def as_stated_for(command: str, general: Requirement) -> Requirement:
    """The command's own wording of a general requirement, where its page has one."""
    own = load_page(command).requirements.get(general.rule) if command in _page_names() else None
    return own if own and own.restates == general.id else general


@cache
def load_page(name: str) -> Page:
    path = CASES / f"{name}.toml"
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        link = table.pop("link", _REFERENCE_PAGE.format(name))
        requirements = {
            rule: _requirement(name, rule, link, entry)
            for rule, entry in table.pop("requirement", {}).items()
        }
        unobservable = tuple(Unobservable(**_frozen(entry)) for entry in table.pop("unobservable", []))
        return Page(name, link, requirements, unobservable=unobservable, **_frozen(table))
    except (OSError, ValueError, TypeError) as error:
        raise SetupError(f"{path}: {error}. docs/adding-a-requirement.md gives the format.") from None


@cache
def _page_names() -> frozenset[str]:
    return frozenset(path.stem for path in CASES.glob("*.toml"))


def _frozen(table: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in table.items()}


def _requirement(page: str, rule: str, link: str, entry: dict[str, Any]) -> Requirement:
    fields = {"link": link, **_frozen(entry)}
    if "restates" in fields:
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
    for name in (rule, *requirement.variants):
        if not _NAME.fullmatch(name):
            raise ValueError(f"{name!r} may hold only letters, digits, - and _")
    for key, choices in _CHOICES.items():
        if getattr(requirement, key) not in choices:
            raise ValueError(f"{rule}: {key} must be one of {', '.join(choices)}")
    if unknown := set(requirement.platforms) - {*PLATFORMS, SURFACELESS}:
        raise ValueError(f"{rule}: unknown platform {unknown.pop()!r}")
    return requirement
