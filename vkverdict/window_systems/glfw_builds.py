"""Finds a build of GLFW for a window system: the `glfw` wheel's, or else the machine's.

The wheel's Python module can load only one of its builds, and a run needs both the X11 and the Wayland one.
Where there is no wheel, pip installs that module alone.
"""

import ctypes
import importlib.util
import shutil
import tempfile
from pathlib import Path

from vkverdict.system import Library, advice_on

_INSTALLED = "libglfw.so.3"
_PLATFORM_HINT, _PLATFORMS = 0x50003, {"Wayland": 0x60003, "X11": 0x60004}
_LIBDECOR_HINT, _NO_LIBDECOR = 0x53001, 0x38002


def load_glfw(system: str) -> ctypes.CDLL:
    """Raises OSError with advice on how to install GLFW."""
    package = importlib.util.find_spec("glfw")
    folder = Path(package.origin if package and package.origin else __file__).parent
    problems = []
    # The wheel's single-system build comes last: once loaded, it would also match the installed one's name.
    for path in (folder / system.lower() / "libglfw.so", folder / "glfw3.dll", None, folder / "libglfw.so"):
        if path and not path.exists():
            continue
        try:
            glfw = ctypes.CDLL(str(path)) if path else _load_installed(system)
        except OSError as error:
            problems.append(str(error))
            continue
        if hasattr(glfw, f"glfwGet{system}Window"):
            glfw.glfwCreateWindow.restype = ctypes.c_void_p
            return glfw
    reasons = "; ".join([*problems, advice_on("glfw")])
    raise OSError(f"a GLFW library for {system}, which windows need ({reasons})")


def _load_installed(system: str) -> ctypes.CDLL:
    """Loads a copy, since GLFW 3.4 has both window systems in one library but serves only one at a time."""
    ctypes.CDLL(_INSTALLED)
    with tempfile.TemporaryDirectory() as folder:
        glfw = ctypes.CDLL(
            shutil.copy(Library(_INSTALLED).file_of("glfwInit"), f"{folder}/libglfw-{system}.so")
        )
    if hasattr(glfw, "glfwGetPlatform"):
        glfw.glfwInitHint(_PLATFORM_HINT, _PLATFORMS[system])
        glfw.glfwInitHint(_LIBDECOR_HINT, _NO_LIBDECOR)
    return glfw
