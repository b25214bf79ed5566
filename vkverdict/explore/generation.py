"""Generates and shrinks scenarios. It is the only module that needs Hypothesis."""

import contextlib
import random
import tempfile
from collections.abc import Callable, Iterator, Mapping

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import NoSuchExample

from vkverdict.scenarios.description import Offer, Options, Scenario, Step

_FEWEST_STEPS, _MOST_STEPS, _THREADS = 3, 14, 3
_WEIGHTS = {"frames": 5, "create": 4, "resize": 2}
"""Any other action has 1."""
_ONE_ROUND = settings(
    max_examples=30,
    database=None,
    deadline=None,
    derandomize=False,
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
    verbosity=Verbosity.quiet,
)


class _Escape(BaseException):
    """Carries an exception past Hypothesis, which would take it for a failure to shrink."""


def scenarios(offer: Offer) -> st.SearchStrategy[Scenario]:
    def steps_of(action: str) -> st.SearchStrategy[Step]:
        options = _options(offer.actions[action])
        return st.builds(Step, st.just(action), options, _mostly_zero(offer.windows), _mostly_zero(_THREADS))

    kinds = [steps_of(action) for action in offer.actions for _ in range(_WEIGHTS.get(action, 1))]
    # Hypothesis first tries the simplest value of each part. For a step that is None, which removes it whole.
    steps = st.sampled_from([st.none(), *kinds]).flatmap(lambda kind: kind)
    sequences = st.lists(steps, min_size=_FEWEST_STEPS, max_size=_MOST_STEPS)
    return st.builds(Scenario, sequences.map(lambda each: tuple(filter(None, each))), _options(offer.device))


def search_once(offer: Offer, seed: str, fails: Callable[[Scenario], bool]) -> None:
    """Tries thirty scenarios, or stops at one that fails and tries ever smaller ones.

    `fails` must give the same answer for the same scenario. If it raises an exception, so does this.
    """

    def condition(scenario: Scenario) -> bool:
        try:
            return fails(scenario)
        except Exception as error:
            raise _Escape(error) from None

    try:
        with contextlib.suppress(NoSuchExample), _no_files():
            find(scenarios(offer), condition, settings=_ONE_ROUND, random=random.Random(seed))
    except _Escape as escape:
        raise escape.args[0] from None


def _options(offered: Mapping[str, list[str]]) -> st.SearchStrategy[Options]:
    """A list of choices, since taking one out of a `fixed_dictionaries` changes those after it."""
    choices = st.one_of([st.tuples(st.just(option), st.sampled_from(own)) for option, own in offered.items()])
    return st.lists(choices, max_size=len(offered)).map(lambda chosen: dict(sorted(dict(chosen).items())))


def _mostly_zero(count: int) -> st.SearchStrategy[int]:
    """Steps find more when they build on each other."""
    return st.sampled_from([0] * count + list(range(count)))


@contextlib.contextmanager
def _no_files() -> Iterator[None]:
    """Hypothesis would leave a cache in the working folder."""
    with tempfile.TemporaryDirectory(prefix="vkverdict-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)
