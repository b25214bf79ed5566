"""Makes an invalid call on purpose, for the validation layer to stop."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.catalogue.pages import find_requirement
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import expect, expect_result, machine_lacks, require


@dataclass(frozen=True)
class ValidationLayer:
    context: Context

    @classmethod
    def provide(cls, context: Context) -> "ValidationLayer":
        require(
            context.session.settings.validation, "these cases test the validation layer: use --validation"
        )
        return cls(context)

    def expect_to_stop(self, caller: Dispatchable, *arguments: Any) -> None:
        """Call the command under test, and expect the case's VUID and no answer from the driver."""
        session, vuid = self.context.session, find_requirement(self.context.requirement_id).vuid
        earlier, session.validation_messages = session.validation_messages, []
        session.stop_invalid_calls = True
        try:
            call = caller.call(self.context.command, *arguments)
        finally:
            messages, session.validation_messages = session.validation_messages, earlier
            session.stop_invalid_calls = False
        reported = [message.partition(": ")[0] for message in messages]
        if reported and vuid not in reported:
            machine_lacks(f"a validation layer that knows {vuid} (this one says {reported[0]})")
        expect_result(call, vk.VK_ERROR_VALIDATION_FAILED)
        expect(
            not any(output.written for output in call.outputs.values()), "no output", "an output was written"
        )
        expect(vuid in reported, vuid, reported or "no message")
