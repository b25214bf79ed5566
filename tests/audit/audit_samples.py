"""A small spec and catalogue of our own writing, for the audit's tests."""

from vkverdict.audit.blocks import read_pages
from vkverdict.audit.checkout import Checkout
from vkverdict.audit.preprocess import Preprocessor
from vkverdict.audit.sentences import fingerprint
from vkverdict.catalogue.model import Page, Requirement

WSI_FILE = "chapters/VK_KHR_surface/wsi.adoc"
FUNDAMENTALS = "= Basics\n\n== Object Model\n\nKettles are objects.\n\n== Unused\n\nNobody counts this.\n"


def refpage(name, body):
    return f"[open,refpage='{name}',desc='A [sample]',type='protos']\n--\n{body}\n--\n\n"


def write_spec(folder, wsi, files=None):
    for name, text in {WSI_FILE: wsi, "chapters/fundamentals.adoc": FUNDAMENTALS, **(files or {})}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return Checkout(folder)


def preprocessed(folder, source, files=None):
    write_spec(folder, source, files)
    return [line for line in Preprocessor(folder).lines(folder / WSI_FILE) if line]


def pages_of(source, **options):
    return read_pages(iter(source.splitlines()), **options)


def spec_of(**bodies):
    return pages_of("".join(refpage(name, body) for name, body in bodies.items()))


def cite(*texts):
    return tuple(map(fingerprint, texts))


def page(name, rules=None, **lists):
    """`rules` maps a rule to the fields of its requirement."""
    requirements = {
        rule: Requirement(name, rule, "In our words.", "https://example.org", **fields)
        for rule, fields in (rules or {}).items()
    }
    return Page(name, "https://example.org", requirements, **lists)
