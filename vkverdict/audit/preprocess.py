"""AsciiDoc's preprocessor: includes, conditionals, attributes and comments.

It reads the spec as built with every Vulkan version and extension, and without Vulkan SC.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from vkverdict.errors import SetupError

_CONDITIONAL = re.compile(r"(ifdef|ifndef|ifeval|endif)::([^\[\s]*)\[(.*)\]")
_COMPARISON = re.compile(r"\s*(.*?)\s*(==|!=)\s*(.*?)\s*")
_INCLUDE = re.compile(r"include::([^\[]+)\[(.*)\]")
_TAGS = re.compile(r"\btags?=\"?([^,\"]+)")
_TAG_MARK = re.compile(r"\b(tag|end)::(\S+)\[\]")
_ATTRIBUTE_ENTRY = re.compile(r":(!?)([\w-]+)(!?):(?:\s+(.*))?")
_ATTRIBUTE_USE = re.compile(r"\{([\w-]+)\}")
_COMMENT_FENCE = re.compile(r"/{4,}")
_DEEPEST_INCLUDE = 32

# Fixed here, not read from the checkout's config/, so that a fingerprint depends on the chapter alone.
_CHARACTERS = {
    "empty": "",
    "wj": "",
    "zwsp": "",
    "nbsp": " ",
    "plus": "+",
    "times": "*",
    "leq": "<=",
    "geq": ">=",
    "neq": "!=",
    "vert": "|",
}


class Preprocessor:
    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self._attributes = dict(_CHARACTERS)
        self.missing_includes: list[str] = []

    def lines(self, path: Path) -> Iterator[str]:
        return self._expand(path, read_source(path).splitlines(), depth=0)

    def _expand(self, path: Path, source: list[str], depth: int) -> Iterator[str]:
        for line in _without_comments(self._active(source)):
            if include := _INCLUDE.fullmatch(line):
                yield from self._include(path, include[1], include[2], depth + 1)
            elif entry := _ATTRIBUTE_ENTRY.fullmatch(line):
                if entry[1] or entry[3]:
                    self._attributes.pop(entry[2], None)
                else:
                    self._attributes[entry[2]] = self._substitute(entry[4] or "")
            else:
                yield self._substitute(line)

    def _active(self, source: list[str]) -> Iterator[str]:
        conditions: list[bool] = []
        for line in map(str.rstrip, source):
            directive = _CONDITIONAL.fullmatch(line)
            if not directive:
                if all(conditions):
                    yield line
                continue
            keyword, names, body = directive.groups()
            if keyword == "endif":
                del conditions[-1:]
            elif keyword == "ifeval":
                conditions.append(self._evaluate(body))
            elif not body:
                conditions.append(self._defined(names) == (keyword == "ifdef"))
            elif all(conditions) and self._defined(names) == (keyword == "ifdef"):
                yield body

    def _defined(self, names: str) -> bool:
        combine = all if "+" in names else any
        return combine(name.startswith("VK_") or name in self._attributes for name in re.split("[,+]", names))

    def _evaluate(self, expression: str) -> bool:
        """Keeps the text under a condition that cannot be evaluated: counting too much is the safer error."""
        comparison = _COMPARISON.fullmatch(self._substitute(expression))
        return not comparison or (comparison[1] == comparison[3]) == (comparison[2] == "==")

    def _substitute(self, text: str) -> str:
        return _ATTRIBUTE_USE.sub(lambda use: self._attributes.get(use[1], use[0]), text)

    def _include(self, parent: Path, target: str, options: str, depth: int) -> Iterator[str]:
        if depth > _DEEPEST_INCLUDE:
            raise SetupError(f"{parent} includes itself endlessly; restore it from Vulkan-Docs")
        target = self._substitute(target)
        from_root = re.sub(r"^\{(chapters|appendices)\}", r"\1", target)
        if from_root.startswith("{"):
            # The spec's build makes {generated} and similar folders. A checkout does not have them.
            yield ""
            return
        path = (parent.parent / target if from_root == target else self._root / from_root).resolve()
        if not (path.is_relative_to(self._root) and path.is_file()):
            self.missing_includes.append(from_root)
            yield ""
            return
        source = read_source(path).splitlines()
        if tags := _TAGS.search(options):
            source = list(_tagged(source, set(tags[1].split(";"))))
        yield from self._expand(path, source, depth)


def read_source(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise SetupError(f"cannot read {path}: {error}. Restore it from Vulkan-Docs.") from None


def _without_comments(lines: Iterator[str]) -> Iterator[str]:
    in_comment = False
    for line in lines:
        if _COMMENT_FENCE.fullmatch(line):
            in_comment = not in_comment
        elif not in_comment and not line.startswith("//"):
            yield line


def _tagged(source: list[str], wanted: set[str]) -> Iterator[str]:
    inside: set[str] = set()
    for line in source:
        if mark := _TAG_MARK.search(line):
            (inside.add if mark[1] == "tag" else inside.discard)(mark[2])
        elif inside & wanted:
            yield line
