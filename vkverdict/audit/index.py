"""The fingerprints of the edition that the catalogue follows, by page and without their text.

With this index, a report made without a checkout still counts the pages that have no file in cases/.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from vkverdict.audit.blocks import SpecPage
from vkverdict.audit.sentences import Kind, Sentence
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.errors import SetupError
from vkverdict.paths import CASES

INDEX = CASES / "index" / "sentences.json"
REGENERATE = "python -m vkverdict.audit.generate"


def read_index(path: Path = INDEX) -> dict[str, SpecPage]:
    try:
        index = json.loads(path.read_text(encoding="utf-8"))
        if index["edition"] != SPEC_EDITION:
            raise ValueError(f"it is of edition {index['edition']}, and the catalogue of {SPEC_EDITION}")
        return {name: _page(name, entry) for name, entry in index["pages"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise SetupError(f"cannot use {path}: {error}. `{REGENERATE} --spec DIR` regenerates it.") from None


def format_index(pages: Mapping[str, SpecPage]) -> str:
    """One line a page, so that diffs and merges stay small."""
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(_entry(page))}" for name, page in pages.items())
    return f'{{"edition": "{SPEC_EDITION}", "pages": {{\n{lines}\n}}}}\n'


def _entry(page: SpecPage) -> dict[str, str]:
    marks = (f"{each.fingerprint}/{each.kind}".removesuffix(f"/{Kind.PROSE}") for each in page.sentences)
    return {"chapter": page.chapter, "section": page.section, "sentences": " ".join(marks)}


def _page(name: str, entry: dict[str, str]) -> SpecPage:
    marks = (mark.partition("/") for mark in entry["sentences"].split())
    sentences = [Sentence(fingerprint, Kind(kind or Kind.PROSE)) for fingerprint, _, kind in marks]
    return SpecPage(name, entry["section"], sentences=sentences, chapter=entry["chapter"])
