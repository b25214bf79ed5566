"""`vkverdict explore`: plays generated scenarios, and shrinks and saves those that fail."""

import argparse
import importlib.util
import math
import secrets

from vkverdict.errors import SetupError
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.invocation import program
from vkverdict.plugin.options import DEFAULTS, add_options
from vkverdict.plugin.plan import plan_from
from vkverdict.plugin.run_folder import claimed_folder, release_folder
from vkverdict.running.runner import Runner
from vkverdict.system import on_termination

_OPTIONS_OF_A_RUN = (
    "driver", "device", "loader", "platform", "drm-device", "report-dir", "case-timeout", "strict-warnings",
    "validation", "implicit-layers", "layer", "layer-changes-picture", "other-driver", "inject", "baseline",
    "flakes", "junit-failures-only", "keep-latest", "config",
)  # fmt: skip
_SECONDS, _CASE_TIMEOUT = 60, 12.0
"""A scenario is short, and each step of shrinking a hang costs the whole limit."""


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    add = parser.add_argument
    add("--seconds", type=float, metavar="S", help=f"search for this long; default: {_SECONDS}")
    add("--scenarios", type=int, metavar="N", help="stop after this many scenarios")
    add("--seed", type=int, metavar="N", help="repeat the search that printed this seed")
    add("--shrink-seconds", type=float, default=300, metavar="S", help="for each failure; default: 300")
    add_options(parser.add_argument_group("as for `vkverdict run`").add_argument, _OPTIONS_OF_A_RUN)
    options = parser.parse_args(arguments)
    for name in ("seconds", "scenarios", "shrink-seconds"):
        if (value := getattr(options, name.replace("-", "_"))) is not None and not value > 0:
            raise SetupError(f"--{name} {value:g} allows no search. Give it a number above 0.")
    if not importlib.util.find_spec("hypothesis"):
        raise SetupError("explore needs Hypothesis, in vkverdict's own environment: pip install hypothesis")
    from vkverdict.explore.exploration import Exploration
    from vkverdict.explore.search import Limits

    typed = {name: getattr(options, f"vkverdict_{name}") for name in _OPTIONS_OF_A_RUN}
    values = complete_values({name: value for name, value in typed.items() if value is not None})
    # A config file may hold more, which is meant for runs of the suite.
    values = DEFAULTS | {name: values[name] for name in _OPTIONS_OF_A_RUN}
    if typed["case-timeout"] is None and values["case-timeout"] == DEFAULTS["case-timeout"]:
        values["case-timeout"] = _CASE_TIMEOUT
    plan = plan_from(values, f"{program('vkverdict')} run")
    seconds = options.seconds or (math.inf if options.scenarios else _SECONDS)
    limits = Limits(seconds, options.scenarios or math.inf, options.shrink_seconds)
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    folder = claimed_folder(values)
    try:
        with on_termination(_interrupt), Runner() as runner:
            return Exploration(runner, plan, folder, seed, limits).run()
    finally:
        release_folder(folder, is_ours=not values["report-dir"])


def _interrupt() -> None:
    raise KeyboardInterrupt
