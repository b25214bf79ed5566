"""Runs cases on the reference driver in this process, where a test can change its card between them."""

from functools import partial

from vkverdict.api.c_types import ffi, function_type
from vkverdict.api.callbacks import as_c_function
from vkverdict.api.journal import Journal
from vkverdict.drivers.loading import EntryPoints
from vkverdict.gate.attempts import Attempt, run_attempts
from vkverdict.gate.policy import Gate
from vkverdict.reference.commands.displays import card_of
from vkverdict.reference.driver import ReferenceDriver
from vkverdict.running.attempt import run_case
from vkverdict.settings import Settings
from vkverdict.testing.core.context import Session


def hooking(hooked, hook):
    """An overlay that calls the hook with the driver's own function, then the command's arguments."""

    def overlay(command, address):
        if command != hooked:
            return address
        return as_c_function(command, partial(hook, ffi.cast(function_type(command), address)))

    return overlay


class Simulation:
    def __init__(self, layout, overlay=lambda _command, address: address):
        driver = ReferenceDriver(layout)
        entry_points = EntryPoints("", (driver.get_instance_proc_addr,))
        self.card = card_of(driver.state)
        self.session = Session(
            Settings("reference"),
            Journal(),
            entry_points,
            entry_points,
            overlay=overlay,
            card=self.card,
        )

    def run(self, case, clock=0):
        """The result, and the number of display calls that it took. The card's clock starts at `clock`."""
        self.card.set_clock(clock)
        return run_attempts([], lambda place: self.attempt(case), Gate()), self.card.calls - clock

    def attempt(self, case):
        self.session.cases_begun = 0
        reply = run_case(self.session, case)
        return Attempt(reply.result, change=reply.change)
