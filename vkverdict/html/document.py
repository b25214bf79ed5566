"""Puts the report together: templates, style, script and data in one file."""

import base64
import hashlib
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

from vkverdict import __version__
from vkverdict.audit.report import make_report
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.catalogue.pages import all_pages, all_requirements
from vkverdict.html import phrases, spec
from vkverdict.html.case_data import case_data
from vkverdict.html.displays import layout_in
from vkverdict.html.facts import facts_of, is_web_address
from vkverdict.html.runs import Runs
from vkverdict.html.statuses import TONES, shares_of
from vkverdict.html.verdict import Verdict
from vkverdict.results.causes import GATE, causes_in
from vkverdict.results.wording import NOT_CONFORMANCE, counted, headline
from vkverdict.running.names import NameIndex

_FOLDER = Path(__file__).parent


def html_report(runs: Runs) -> str:
    catalogue = {requirement.id: requirement for requirement in all_requirements()}
    causes = [causes_in(each.run, catalogue) for each in runs.shown]
    rows = spec.requirement_rows([each.run for each in runs.shown], catalogue)
    pages = spec.page_views(make_report(None, None).ledger, all_pages(), rows)
    style, script = ((_FOLDER / name).read_text(encoding="utf-8") for name in ("report.css", "report.js"))
    suite = NameIndex().every_case()
    views = [
        {"shown": each, "verdict": Verdict(each.run, suite), "causes": own, "layout": layout_in(each.run)}
        for each, own in zip(runs.shown, causes, strict=True)
    ]
    return (
        _environment()
        .get_template("report.html")
        .render(
            runs=runs,
            views=views,
            rows=rows,
            all_pages=pages,
            chapters=spec.by_chapter_and_section(pages),
            data=case_data(runs.shown, causes, catalogue),
            style=Markup(style),
            script=Markup(script),
            policy=_security_policy(style, script),
        )
    )


def _security_policy(style: str, script: str) -> str:
    """If any text gets past the escaping, this policy keeps it from running or using the network."""
    style_hash, script_hash = (
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in (style, script)
    )
    return (
        f"default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=phrases.printable_value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.tests["web_address"] = is_web_address
    environment.filters.update(
        counted=counted,
        moment=phrases.moment_text,
        prose=phrases.prose,
        facts=facts_of,
        headline=headline,
        shares=shares_of,
        sentence_shares=spec.sentence_shares,
        results=spec.results_on,
    )
    environment.globals.update(
        cases_link=phrases.cases_link,
        GATE=GATE,
        NOT_CONFORMANCE=NOT_CONFORMANCE,
        SPEC_EDITION=SPEC_EDITION,
        TONES=TONES,
        VERSION=__version__,
    )
    return environment
