"""A copy of the scripts on a made-up machine, whose commands only write down how they were called."""

import shutil
import subprocess

from tests.rig import CHECKOUT

REAL_COMMANDS = "awk cat cksum cp dirname env grep ls mkdir mktemp mv realpath rm sed tail tr"
LIBRARIES = [
    "libvulkan.so.1",
    "libX11-xcb.so.1",
    "libXRes.so.1",
    "libwayland-cursor.so.0",
    "libwayland-egl.so.1",
    "libxkbcommon.so.0",
]

# `python -I -m venv --clear FOLDER` makes an environment whose Python is this same stand-in.
PYTHON = """
case $* in
"-I -m venv"*) mkdir -p "$5/bin"; cp "$0" "$5/bin/python"; : >"$5/pyvenv.cfg"; : >"$5/bin/pip3" ;;
*"-m pip"*) exit "${PIP_EXIT:-0}" ;;
*"-m pytest"* | *"-m tox"*) printf '%s\\n' "$PWD" "$@"; exit "${RUN_EXIT:-0}" ;;
esac
"""
EVERYTHING_INSTALLED = 'shift 3; for package; do echo "installed:$package"; done'


class Machine:
    """As made, it is Debian with everything installed, and the user is root."""

    def __init__(self, folder):
        self.home = folder.resolve()
        self.checkout = self.home / "check out"
        self.manifest = self.home / "share/vulkan/icd.d/lvp_icd.x86_64.json"
        self._bin = self.home / "bin"
        self._log = self.home / "calls"
        shutil.copytree(CHECKOUT / "scripts", self.checkout / "scripts")
        for made in self._bin, self.manifest.parent, self.checkout / "cts/display", self.checkout / "tests":
            made.mkdir(parents=True)
        for made in self.manifest, self.checkout / "pyproject.toml":
            made.touch()
        for name in REAL_COMMANDS.split():
            (self._bin / name).symlink_to(shutil.which(name))
        for name in "apt-get", "Xvfb":
            self.command(name)
        self.command("id", "echo 0")
        self.command("sudo", 'exec "$@"')
        self.command("apt-cache", "echo 'Version: 1'")
        self.command("dpkg-query", EVERYTHING_INSTALLED)
        self.command("python3", PYTHON)
        self.libraries(LIBRARIES)

    def command(self, name, body=""):
        path = self._bin / name
        path.write_text(f'#!/bin/sh\nprintf "%s\\n" "{name} $*" >>"$HOME/calls"\n{body}\n')
        path.chmod(0o755)

    def remove(self, *names):
        for name in names:
            (self._bin / name).unlink()

    def libraries(self, names):
        self.command("ldconfig", "".join(f"printf '\\t{n} (libc6) => /lib/{n}\\n'\n" for n in names))

    def lose_vulkan(self):
        self.libraries(LIBRARIES[1:])
        self.manifest.unlink()
        self.remove("Xvfb")

    def run(self, script, *arguments, **env):
        self._log.write_text("")
        base = {"PATH": str(self._bin), "HOME": str(self.home), "XDG_DATA_DIRS": str(self.home / "share")}
        command = [self.checkout / "scripts" / script, *arguments]
        return subprocess.run(command, cwd=self.home, env=base | env, capture_output=True, text=True)

    def calls(self, containing):
        """The last run's calls that hold this text."""
        return [line for line in self._log.read_text().splitlines() if containing in line]

    def installed(self):
        marker = "--no-install-recommends"
        return sorted({name for call in self.calls(marker) for name in call.partition(marker)[2].split()})
