"""The cases of the rule on combinations. The runner chooses their scenarios: see running/combinations.py."""

from collections.abc import Callable
from dataclasses import asdict, replace

from vkverdict.catalogue.pages import find_requirement
from vkverdict.scenarios.combinations import OFFER_ANSWER, VARIANTS
from vkverdict.scenarios.description import Scenario
from vkverdict.testing.cases import Cases, cases_for
from vkverdict.testing.core.context import Context
from vkverdict.testing.scenarios.devices import devices_of
from vkverdict.testing.verbs import record_answer

Test = Callable[[Context, Scenario], None]


def combinations(requirement_id: str) -> Callable[[Test], Cases]:
    """As `requirement`, with a variant for each topic and each pair of topics."""
    stated = replace(find_requirement(requirement_id), variants=VARIANTS)

    def decorate(test: Test) -> Cases:
        def body(context: Context) -> None:
            if scenario := context.session.scenario:
                test(context, scenario)
            else:
                *_, (_, offered) = devices_of(context)
                record_answer(OFFER_ANSWER, asdict(offered.offer()))

        return Cases(test, cases_for(stated.page, stated, stated.platforms, False, body))

    return decorate
