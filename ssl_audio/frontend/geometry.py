"""All that decides how sound reaches an array's microphones."""

from typing import NamedTuple

from ssl_core.geometry.shell import Shell
from ssl_core.units import Array


class Geometry(NamedTuple):
    microphones: Array  # (microphones, 3) in the array's axes
    speed: float  # of sound, in m/s
    shell: Shell | None = None  # the head that they sit on
