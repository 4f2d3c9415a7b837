"""A talker before the KEMAR head that Gardner and Martin measured at MIT, as Debian's libmysofa1 has it."""

import ctypes
from pathlib import Path

import numpy as np
import soundfile
import yaml
from scipy.signal import fftconvolve

from scenarios.tracking import track
from ssl_core.config.settings import Settings
from ssl_core.geometry.pose import unit_vector
from ssl_core.units import Array
from ssl_tools.simulator import signals

SOFA = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
RATE, SECONDS = 16000, 4
AZIMUTHS_DEG = range(-70, 71, 10)
RADIUS = 0.0875  # m: the usual one for an adult's head


def responses(azimuth_deg: float) -> Array:
    """(taps, the left and the right ear)"""
    library, taps, error = ctypes.CDLL("libmysofa.so.1"), ctypes.c_int(), ctypes.c_int()
    library.mysofa_open.restype = ctypes.c_void_p
    sofa = ctypes.c_void_p(library.mysofa_open(bytes(SOFA), ctypes.c_float(RATE), *map(ctypes.byref, (taps, error))))
    if error.value:
        raise RuntimeError(f"{SOFA}: libmysofa's error {error.value}")
    left, right, *delays = ((ctypes.c_float * size)() for size in (taps.value, taps.value, 1, 1))
    place = map(ctypes.c_float, 1.4 * unit_vector(np.radians(azimuth_deg), 0))
    library.mysofa_getfilter_float(sofa, *place, left, right, *delays)
    library.mysofa_close(sofa)
    return np.column_stack([left, right])


def tracked_azimuths(folder: Path, azimuth_deg: float, voice: list[Path] | None, radius: float | None) -> Array:
    """In degrees, of all that is published. Without a `radius` the rig knows of no head."""
    random = np.random.default_rng(round(azimuth_deg) + 180)
    words = signals.recorded(voice, RATE, random) if voice else signals.synthetic_speech(RATE, random)
    dry = signals.take_turns(words, np.array([[0.5, SECONDS]]), SECONDS * RATE, RATE)
    heard = 0.03 * signals.unit_power(fftconvolve(dry[:, None], responses(azimuth_deg), axes=0))
    ears = {"microphones": [[0, 0.076, 0], [0, -0.076, 0]]} | ({"shell_radius": radius} if radius else {})
    folder.mkdir(exist_ok=True)
    (folder / "rig.yaml").write_text(yaml.safe_dump({"frame": "head", "arrays": {"ears": ears}}))
    soundfile.write(folder / "ears.wav", heard + random.normal(0, 3e-4, heard.shape), RATE, "FLOAT")
    tracks = track(folder, Settings())
    return np.degrees(np.arctan2(tracks["y"], tracks["x"]))
