"""hri_node's own parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ssl_core.config.rig import Rig
from ssl_core.errors import InputError

CROP = 128  # px, REP-155's default
LARGEST_CROP = 1024


class Options(NamedTuple):
    voices: bool
    faces: bool
    crop_size: tuple[int, int] | None  # width and height


def read_options(rig: Rig, declare: Callable[[str, Any, str], Any]) -> Options:
    """`declare` takes a name, a default and a meaning, and gives the value."""

    def switch(name: str, meaning: str) -> bool:
        if not isinstance(value := declare(name, True, meaning), bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value

    def pixels(name: str, meaning: str) -> int:
        if type(value := declare(name, CROP, meaning)) is not int or not 0 <= value <= LARGEST_CROP:
            raise InputError(f"{name} must be a whole number of pixels from 0 to {LARGEST_CROP}, not {value!r}")
        return value

    voices = switch("hri.voices", "Publish voices, if the rig has an array.")
    faces = switch("hri.faces", "Publish faces, if the rig has a camera.")
    width, height = (
        pixels(f"hri.crop_{side}", f"The {side} of `cropped`; 0 for none.") for side in ("width", "height")
    )
    return Options(
        voices and bool(rig.arrays), faces and bool(rig.cameras), (width, height) if width * height else None
    )
