"""Which channel of the stream is which microphone, from arrival times that do not trust the rig."""

from dataclasses import replace

import numpy as np

from ssl_core.config.rig import MicrophoneArray
from ssl_core.geometry.shell import shell_of
from ssl_core.geometry.tdoa import COMPACT_APERTURE
from ssl_core.units import Array
from ssl_tools.check.arrivals import measure_arrivals
from ssl_tools.check.channels import check_channels
from ssl_tools.check.geometry import LEAST_WINDOWS, Fit, best_order


def paths_of(array: MicrophoneArray, stream: Array, sample_rate: int, speed: float) -> Array:
    """(windows of speech, microphones): the arrival times as metres, as they would be without a head."""
    arrivals = measure_arrivals(stream[:, array.channels], sample_rate)
    shell = shell_of(array.microphones, array.shell_radius, speed)
    return speed * (shell.take_head_off(arrivals) if shell and len(arrivals) else arrivals)


def shifted(array: MicrophoneArray, stream: Array, sample_rate: int, speed: float) -> MicrophoneArray | None:
    """The array with its channels moved along the stream, if that leaves none of them bad. A ReSpeaker HAT's shift."""
    count, fit, misfits = stream.shape[1], Fit(array.microphones), {}
    for step in range(1, count) if count > len(array.channels) else ():
        loopback = None if array.playback_channel is None else (array.playback_channel + step) % count
        moved = replace(
            array, channels=tuple((one + step) % count for one in array.channels), playback_channel=loopback
        )
        if not any(check_channels(moved, stream, sample_rate)):
            paths = paths_of(moved, stream, sample_rate, speed)
            misfits[moved] = fit.misfit(paths) if len(paths) >= LEAST_WINDOWS else np.inf
    best = min(misfits, key=misfits.__getitem__, default=None)
    return best if best and misfits[best] < np.inf else None


def reordered(array: MicrophoneArray, paths: Array) -> MicrophoneArray | None:
    """The array with its channels in an order that fits, if its own does not."""
    fit = Fit(array.microphones)
    if len(paths) < LEAST_WINDOWS or fit.width > COMPACT_APERTURE or fit.misfit(paths) <= fit.tolerance:
        return None
    order = best_order(fit, paths)
    return None if order is None else replace(array, channels=tuple(array.channels[place] for place in order))
