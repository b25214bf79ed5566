"""Calls between the runner, the supervisor and a host, as lines of JSON."""

import json
import traceback
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.system import Channel


def serve(channel: Channel, target: object) -> None:
    """Answers each `[number, method, arguments]` until the channel closes."""
    while line := channel.receive():
        number, method, arguments = json.loads(line)
        try:
            reply = json.dumps({"number": number, "value": getattr(target, method)(**arguments)})
        except SetupError as error:
            reply = json.dumps({"number": number, "setup_error": str(error)})
        except InterruptedError:
            continue
        except Exception:
            reply = json.dumps({"number": number, "bug": traceback.format_exc()})
        channel.send(reply.encode())


def value_of(reply: dict[str, Any]) -> Any:
    if "setup_error" in reply:
        raise SetupError(reply["setup_error"])
    if "bug" in reply:
        raise RuntimeError(reply["bug"])
    return reply["value"]
