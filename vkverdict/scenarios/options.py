"""The actions of a scenario, and their options. docs/areas/combinations.md says what each value means."""

DEVICE = ("family", "present-queue", "extensions")
ACTIONS: dict[str, tuple[str, ...]] = {
    "create": (
        "format", "color-space", "usage", "flags", "image-count", "mode", "sharing", "transform", "alpha",
        "clipped", "layers", "view-formats", "scaling", "device-group", "allocator", "bind", "hand-over",
    ),
    "frames": (
        "count", "acquire", "signal", "timeout", "hold", "release", "wait", "results", "masks", "together",
        "ids", "id-wait", "fence", "regions", "switch", "timing", "hdr", "end",
    ),
    "acquire": ("acquire", "signal", "timeout"),
    "release": (),
    "destroy": (),
    "query": (),
    "wait-idle": (),
    "resize": ("size",),
    "hide": (),
    "show": (),
}  # fmt: skip
WINDOW_EVENTS = ("resize", "hide", "show")
PLAIN = ""
"""Stands for the value of an option that is left out."""
