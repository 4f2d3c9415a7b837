"""A rig that is drawn wrongly in every way at once, and what `ssl-track calibrate` makes of it."""

from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
import yaml

from ssl_core.config.rig_file import load_rig
from ssl_core.geometry.pose import wrap_angle
from ssl_tools.cli import main

# The words that name each, and the keys that are changed in the array and in the camera.
FAULTS = {
    "the array turned by 5°": ("is turned", {"rpy_deg": [0, 0, 5]}, {}),
    "the array turned by −10°": ("is turned", {"rpy_deg": [0, 0, -10]}, {}),
    "the array mirrored": ("array is mirrored", {"channels": [0, 3, 2, 1]}, {}),
    "pictures 50 ms late": ("s late", {}, {"latency": -0.05}),
    "the focal length 15% off": ("focal length is wrong", {}, {"fx": 575, "fy": 575}),
}


def is_named(fault: str, folder: Path) -> bool:
    (words, array, camera), rig = FAULTS[fault], yaml.safe_load((folder / "rig.yaml").read_text())
    rig["arrays"]["ears"] |= array
    rig["cameras"]["eye"] |= camera
    (folder / "faulty.yaml").write_text(yaml.safe_dump(rig))
    return words in said("check", folder, "--rig", folder / "faulty.yaml")[1]


def misdraw(folder: Path, out: Path, seed: int, with_zoom: bool) -> Path:
    """Any yaw, mirrored for odd seeds, 30% too large or too small, and latencies of up to 0.3 s."""
    random, rig = np.random.default_rng([seed, 13]), yaml.safe_load((folder / "rig.yaml").read_text())
    ears, eye = rig["arrays"]["ears"], rig["cameras"]["eye"]
    size, side = (0.7, 1.3, 1.0)[seed % 3], [1, -1 if seed % 2 else 1, 1]
    ears["microphones"] = (size * np.array(ears["microphones"]) * side).tolist()
    ears["rpy_deg"] = [0, 0, random.uniform(-180, 180)]
    ears["latency"], eye["latency"] = (-random.uniform(0, 0.3, 2)).tolist()  # its stamps are then that late
    if with_zoom:
        eye["fx"] = eye["fy"] = eye["fx"] * random.uniform(0.85, 1.15)
    out.write_text(yaml.safe_dump(rig))
    return out


def said(*arguments: object) -> tuple[int, str]:
    """The exit status of `ssl-track`, and what it printed."""
    with redirect_stdout(StringIO()) as printed:
        return main([str(argument) for argument in arguments]), printed.getvalue()


def errors(corrected: Path, true: Path) -> dict[str, float]:
    """Yaw in degrees, by where the microphones end up; latencies in ms; size and focal length in percent."""
    ours, truth = load_rig(corrected), load_rig(true)
    found, right = (
        (one.microphones @ one.mount.rotation.T)[np.argsort(one.channels), :2] @ [1, 1j]
        for one in (ours.arrays["ears"], truth.arrays["ears"])
    )
    ratio = np.vdot(right, found) / np.vdot(right, right)
    return {
        "yaw": float(np.degrees(wrap_angle(np.angle(ratio)))),
        "size": 100 * (abs(ratio) - 1),
        "array": 1000 * ours.arrays["ears"].latency,
        "camera": 1000 * ours.cameras["eye"].latency,
        "focal": 100 * (ours.cameras["eye"].intrinsics.fx / truth.cameras["eye"].intrinsics.fx - 1),
    }
