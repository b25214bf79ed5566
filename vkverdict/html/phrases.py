"""Values as the templates write them."""

import re
from datetime import datetime
from typing import Any
from urllib.parse import quote, urlencode

from markupsafe import Markup

from vkverdict.text import printable

_BACKTICKED = re.compile(r"`([^`\n]+)`")


def printable_value(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def prose(text: str) -> Markup:
    """Formats text in backticks as code."""
    parts = enumerate(_BACKTICKED.split(printable(text)))
    return Markup().join(Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in parts)


def cases_link(**filters: object) -> str:
    """A link to the list of cases, which reads its filters from the URL's fragment."""
    return "#" + urlencode({key: printable_value(value) for key, value in filters.items()}, quote_via=quote)


def moment_text(started: str) -> str:
    try:
        return datetime.fromisoformat(started).strftime("%Y-%m-%d %H:%M:%S %Z").rstrip()
    except ValueError:
        return started
