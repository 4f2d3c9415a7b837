"""hri_node's own parameters."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ssl_core.config.rig import Rig
from ssl_core.config.setting import Setting

CROP = 128  # px, REP-155's default
LARGEST_CROP = 1024


class Options(NamedTuple):
    voices: bool
    faces: bool
    crop_size: tuple[int, int] | None  # width and height


def read_options(rig: Rig, declare: Callable[[str, Any, str], Any]) -> Options:
    """`declare` takes a name, a default and a meaning, and gives the value."""

    def read(name: str, setting: Setting) -> Any:
        return setting.parse(name, declare(name, setting.default, setting.meaning))

    voices = read("hri.voices", Setting(True, "Publish voices, if the rig has an array."))
    faces = read("hri.faces", Setting(True, "Publish faces, if the rig has a camera."))
    width, height = (
        read(f"hri.crop_{side}", Setting(CROP, f"The {side} of `cropped` in pixels; 0 for none.", high=LARGEST_CROP))
        for side in ("width", "height")
    )
    return Options(
        voices and bool(rig.arrays), faces and bool(rig.cameras), (width, height) if width * height else None
    )
