"""Puts what calibration finds into words: is each sensor turned, timed and focused as the rig says?"""

import math
from collections.abc import Iterator

from ssl_core.config.rig import Rig
from ssl_core.geometry.pose import Pose
from ssl_tools.calibration.array import ArrayFit
from ssl_tools.calibration.findings import Findings
from ssl_tools.check.cameras import MIRRORED_PICTURE

YAW_TOLERANCE, YAW_SIGMAS = math.radians(3.3), 2.2
ZOOM_TOLERANCE = 0.07
CAMERA_TOLERANCE, ARRAY_TOLERANCE = 0.025, 0.06  # s: a face's bearing is that much sharper than a voice's
CALIBRATE = "`ssl-track calibrate` corrects this."


def check_alignment(rig: Rig, findings: Findings) -> Iterator[str]:
    for name, camera in findings.cameras.items():
        if camera.mirrored:
            yield f"{name}: {MIRRORED_PICTURE}"
        elif (zoom := findings.zoom(name)) and zoom.exceeds(ZOOM_TOLERANCE):
            yield f"{name}: the focal length is wrong: multiply fx and fy by {math.exp(zoom.value):.2f}. {CALIBRATE}"
    for name, fit in findings.arrays.items():
        if cause := _orientation(fit, picture_is_right=findings.compared_with[name] in findings.cameras):
            yield f"{name}: voices do not come from where the faces are. {cause} {CALIBRATE}"
    for name, latency in findings.latencies.items():
        if latency.exceeds(CAMERA_TOLERANCE if name in findings.cameras else ARRAY_TOLERANCE):
            yield (
                f"{name}: its stamps are {abs(latency.value):.3f} s {'late' if latency.value > 0 else 'early'}: "
                f"add {latency.value:.3f} to the `latency` of {name} in the rig. {CALIBRATE}"
            )


def judged(findings: Findings) -> Iterator[str]:
    """What was measured well enough to show a fault."""
    for name, fit in findings.arrays.items():
        within = max(YAW_TOLERANCE, YAW_SIGMAS * fit.yaw.sigma)
        yield f"{name}: mirroring, and yaw to within {math.degrees(within):.0f}°"
    for name, latency in findings.latencies.items():
        least = CAMERA_TOLERANCE if name in findings.cameras else ARRAY_TOLERANCE
        yield f"{name}: latency, to within {1000 * max(least, 3 * latency.sigma):.0f} ms"
    yield from (f"{name}: focal length and mirroring" for name in findings.cameras if findings.zoom(name))


def _orientation(fit: ArrayFit, picture_is_right: bool) -> str:
    degrees, turned = round(math.degrees(fit.yaw.value)), fit.yaw.exceeds(YAW_TOLERANCE, YAW_SIGMAS)
    if fit.is_tilted:
        angles = [round(angle) for angle in Pose(rotation=fit.account.rotation).rpy_deg]
        return f"The array lies another way{', and is mirrored' * fit.account.mirrored}: try `rpy_deg: {angles}`."
    if not fit.account.mirrored:
        return f"The array is turned: add {degrees} degrees to its yaw in `rpy_deg`." * turned
    cure = f"mirrored: negate the y of its microphones{f', and add {degrees} degrees to its yaw' * turned}."
    if picture_is_right:
        return f"The array is {cure}"
    return (
        "The array or the picture is mirrored. If writing reads backward in the picture, turn off the flip in the "
        f"camera's driver. Otherwise the array is {cure}"
    )
