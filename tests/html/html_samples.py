"""Results for the tests of the HTML report."""

import base64
import struct
import zlib

from tests.results.made_up_runs import case, identity, run_of
from vkverdict.catalogue.pages import find_requirement

SHORT_ARRAY = "array-results.short-array-returns-incomplete"
SHORT_MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR.short-array-returns-incomplete"
SHORT_DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR.short-array-returns-incomplete"


def case_of(requirement, variant, verdict="Pass", gated=None, **details):
    """A case of a requirement in the installed catalogue."""
    stated = find_requirement(requirement)
    fields_of_rule = {"requirement": requirement, "rule": stated.statement, "link": stated.link}
    return case(f"{requirement}.{variant}", verdict, gated, **fields_of_rule | details)


def nightly(day, *cases, name="acme", **details):
    driver = identity(driver_name=name, driver_info=f"build {day}")
    return run_of(*cases, driver=driver, started=f"2026-03-{day:02}T01:00:00+00:00", **details)


def red_square(side):
    """A PNG file in base64."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress((b"\0" + b"\xff\0\0" * side) * side))
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")).decode()
