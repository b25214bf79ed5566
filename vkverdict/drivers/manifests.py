"""The JSON files that describe drivers and layers, read as leniently as any loader reads them."""

import codecs
import json
import os
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vkverdict import system
from vkverdict.errors import SetupError

_MAX_BYTES = 1 << 20
_BITS = str(8 * struct.calcsize("P"))


class OtherArchitectureError(SetupError):
    """A loader ignores such manifests, since programs of every architecture share one search path."""


@dataclass(frozen=True)
class Manifest:
    path: Path
    content: dict[str, Any]
    encoding: str

    def library_of(self, entry: dict[str, Any]) -> str:
        """A path, or a name for the dynamic linker to find. `entry` is the ICD object, or a layer's."""
        library, bits = entry["library_path"], entry.get("library_arch")
        if bits in ("32", "64") and bits != _BITS:
            raise OtherArchitectureError(
                f"the manifest {self.path} has the library_arch {bits}, so a {_BITS}-bit program cannot use "
                f"it. Name the manifest of the {_BITS}-bit build."
            )
        if not os.path.dirname(library):
            return str(library)
        path = self.path.parent / library
        if system.has_linker_variables(path):
            return str(path)
        if not os.path.isfile(path):
            raise SetupError(
                f"the manifest {self.path} names {path}, which does not exist. "
                "Build it, or correct the library_path."
            )
        return checked_library(path)

    def flaw(self, entry: dict[str, Any]) -> str:
        """Why some or all loaders would refuse the file, and how to fix it. Empty if the file is fine."""
        start, api = f"the manifest {self.path}", entry.get("api_version")
        if self.path.suffix != ".json":
            return f"{start} has a name that does not end in .json. Rename it."
        if self.encoding != "utf-8":
            what = "starts with a byte-order mark" if self.encoding == "utf-8-sig" else f"is {self.encoding}"
            return f"{start} {what}. Save it as UTF-8 with no byte-order mark."
        for key, holder in (("file_format_version", self.content), ("api_version", entry)):
            if not isinstance(holder.get(key), str):
                return f'{start} has no {key} in quotes. Give it one, as in "{key}": "1.0.0".'
        if re.fullmatch(r"0*[1-9]\d*(\.\d+){3}", str(api)):
            return f"{start} has the api_version {api}. A fourth part selects another API. Give only three."
        return ""


def read_manifest(path: Path) -> Manifest:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES)
        encoding = json.detect_encoding(data)
        # As in a loader, the first of two equal keys wins, and text after the object is ignored.
        decoder = json.JSONDecoder(
            strict=False, object_pairs_hook=lambda pairs: dict(reversed(pairs)), parse_constant=_refuse
        )
        content, _ = decoder.raw_decode(codecs.decode(data, encoding, "surrogateescape").lstrip())
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None
    except (ValueError, RecursionError) as error:
        raise SetupError(f"the manifest {path} is not valid JSON ({error}). Correct it.") from None
    return Manifest(path, content if isinstance(content, dict) else {}, encoding)


def names_a_library(entry: object) -> bool:
    library = entry.get("library_path") if isinstance(entry, dict) else None
    return isinstance(library, str) and bool(library) and "\0" not in library


def checked_library(path: Path) -> str:
    try:
        if not system.is_binary(path):
            raise SetupError(
                f"{path} is not a shared library. Name a library that is built for this machine."
            )
        if difference := system.architecture_difference(path):
            raise OtherArchitectureError(
                f"{path} is built for another architecture ({difference}). Name one for this machine."
            )
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None
    return str(path)


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a number")
