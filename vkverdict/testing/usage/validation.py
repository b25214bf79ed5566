"""Runs under the Khronos validation layer. What it reports is the suite's mistake, not the driver's."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function
from vkverdict.api.outputs import Out
from vkverdict.api.values import Native, Struct
from vkverdict.errors import SetupError
from vkverdict.system import advice_on
from vkverdict.testing.contract.arrays import names_in
from vkverdict.testing.core.context import Scope, Session
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.usage.layer_bugs import is_layer_bug
from vkverdict.testing.verbs import require_success
from vkverdict.text import printable

LAYER = "VK_LAYER_KHRONOS_validation"


def with_layer(library: Dispatchable, info: Struct) -> Struct:
    session = library.session
    if LAYER not in session.scope.keep(
        "layers", lambda: names_in(library, "vkEnumerateInstanceLayerProperties")
    ):
        raise SetupError(
            f"--validation needs {LAYER}. Install it ({advice_on('validation')}), "
            "or set VK_LAYER_PATH to the folder of its manifest."
        )
    extensions = [*info.ppEnabledExtensionNames, "VK_EXT_debug_utils"]
    # The cases judge the driver's handles. The layer would give a display mode a new one in every query.
    unwrapped = [vk.VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT]
    chain = [_messenger(session), Struct("VkValidationFeaturesEXT", pDisabledValidationFeatures=unwrapped)]
    return info.but(pNext=chain, ppEnabledLayerNames=[LAYER], ppEnabledExtensionNames=extensions)


def listen(instance: Dispatchable, scope: Scope) -> None:
    call, handle = instance.dispatch.call, instance.handle
    messenger = require_success(
        call("vkCreateDebugUtilsMessengerEXT", handle, _messenger(instance.session), None, Out())
    )
    scope.defer(call, "vkDestroyDebugUtilsMessengerEXT", handle, messenger.out, None)


def _messenger(session: Session) -> Struct:
    def keep_message(_severity: int, _types: int, data: Any, _user_data: Any) -> int:
        name = ffi.string(data.pMessageIdName) if data.pMessageIdName else b""
        message = printable(name + b": " + ffi.string(data.pMessage))
        if is_layer_bug(message):
            return vk.VK_FALSE
        session.validation_messages.append(message)
        return vk.VK_TRUE if session.stop_invalid_calls else vk.VK_FALSE

    callback = session.scope.keep(
        "messenger", lambda: as_c_function("PFN_vkDebugUtilsMessengerCallbackEXT", keep_message)
    )
    return Struct(
        "VkDebugUtilsMessengerCreateInfoEXT",
        messageSeverity=vk.VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT
        | vk.VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT,
        messageType=vk.VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
        pfnUserCallback=Native(callback, "debug callback"),
    )
