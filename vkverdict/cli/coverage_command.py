"""`vkverdict coverage`: accounts for the sentences of the spec."""

import argparse

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.citations import pages_named_by
from vkverdict.audit.ledger import draw_up, totals
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.pages import all_pages
from vkverdict.errors import SetupError
from vkverdict.text import printable


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("--spec", metavar="DIR", required=True, help="a checkout of Vulkan-Docs")
    parser.add_argument("--page", metavar="NAME", nargs="+", action="extend", default=[])
    options = parser.parse_args(arguments)
    checkout, catalogue = Checkout(options.spec), all_pages()
    spec = checkout.audited_pages({*pages_named_by(catalogue), *options.page})
    for name in options.page:
        if name not in spec:
            raise SetupError(f"no page {name}; the nearest are {', '.join(checkout.nearest_names(name))}")
    ledger = draw_up(catalogue, spec, cases_by_requirement()).only(options.page or list(spec))
    for name, account in ledger.accounts.items():
        print(f"{name}: " + ", ".join(f"{count} {key}" for key, count in totals([account]).items()))
        for entry in account.entries if options.page else ():
            print(printable(f"  {entry.sentence.fingerprint}  {entry.classed:12}  {entry.sentence.text}"))
            if notes := [*entry.requirements, *filter(None, [entry.sentence.vuid, entry.reason])]:
                print(printable(f"{'':28}[{'; '.join(notes)}]"))
    for problem in ledger.problems:
        print(printable(f"problem: {problem.message}"))
    return 1 if ledger.problems else 0
