"""Do the arrival times fit the microphones' positions?"""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from ssl_core.config.rig import MicrophoneArray
from ssl_core.geometry.tdoa import COMPACT_APERTURE, aperture, spanned_axes
from ssl_core.units import Array

LEAST_WINDOWS = 3
MISFIT = 0.045  # of the time that sound takes across the array
TOO_LONG = 1.45  # real delays run up to a quarter longer than a right drawing allows
TOO_SHORT = 0.6
SAME_CLOCK = "All channels must be raw, and come from one device with one clock."


class Fit:
    """Plane waves through arrival times (windows, microphones), which are given as paths in metres."""

    def __init__(self, microphones: Array) -> None:
        self.axes = spanned_axes(microphones)
        self._offsets = (microphones - microphones.mean(axis=0)) @ self.axes.T
        self.width = aperture(microphones)
        self.tolerance = MISFIT + self.width / 20  # a wide array feels the wavefront's curve

    def lengths(self, paths: Array) -> Array:
        """Of each wave's direction vector, which is 1 at most if the rig is right."""
        return np.linalg.norm(paths @ np.linalg.pinv(self._offsets).T, axis=1)

    def misfit(self, paths: Array) -> float:
        """As a share of the array's width, or of the paths' spread if that is larger."""
        paths = paths - paths.mean(axis=1, keepdims=True)
        left = paths - paths @ (self._offsets @ np.linalg.pinv(self._offsets))
        return float(np.percentile(left.std(axis=1) / np.maximum(np.ptp(paths, axis=1), self.width), 60))


def check_geometry(array: MicrophoneArray, paths: Array, speed: float, up: Array, voices: Array) -> Iterator[str]:
    """`paths` are arrival times in metres, and `up` is the room's vertical in the array's axes.

    `voices` are the arrival times of the tracker's clear speech. Unlike `paths`, they leave out the robot's own
    body, whose sounds come steeply and so have short delays.
    """
    fit = Fit(array.microphones)
    if fit.width > COMPACT_APERTURE:
        if np.ptp(paths, axis=1).max() < fit.width / 20:
            yield f"{array.name}: the scale is wrong: the delays are far too short for {fit.width:.1f} m. Give metres."
        return
    length = float(np.median(fit.lengths(paths)))
    lateness = np.median(paths - np.median(paths, axis=1, keepdims=True), axis=0)
    furthest, runner_up = np.argsort(-np.abs(lateness))[:2]
    if abs(lateness[furthest]) > max(TOO_LONG * fit.width, 3 * abs(lateness[runner_up])):
        delay_ms = 1000 * lateness[furthest] / speed
        yield f"{array.name}: channel {array.channels[furthest]} is delayed by about {delay_ms:.1f} ms. {SAME_CLOCK}"
    elif fit.misfit(paths) > fit.tolerance:
        yield _explain(array, fit, paths)
    elif length > TOO_LONG or (
        _hears_full_length(fit, up) and all(_is_short(fit, one) for one in (paths, speed * voices))
    ):
        yield (
            f"{array.name}: the scale is wrong: the delays are those of an array {length:.2f} times the size. "
            "Measure the microphones' positions again, in metres, and check the sample rate."
        )


def _is_short(fit: Fit, paths: Array) -> bool:
    return len(paths) < LEAST_WINDOWS or bool(np.percentile(fit.lengths(paths), 75) < TOO_SHORT)


def _hears_full_length(fit: Fit, up: Array) -> bool:
    """A straight or upright array rightly has short delays for a talker before it."""
    return len(fit.axes) == 3 or (len(fit.axes) == 2 and float(np.linalg.norm(fit.axes @ up)) < 0.3)


def best_order(fit: Fit, paths: Array) -> Array | None:
    """None if no order of the channels fits, or if a delay in one of them explains as much."""
    count = paths.shape[1]
    orders = [order for order in _orders(count) if np.median(fit.lengths(paths[:, order])) < TOO_LONG]
    # Turned and mirrored orders fit equally well; of those, the least change is likeliest.
    order = min(
        orders,
        key=lambda one: round(fit.misfit(paths[:, one]), 3) + 1e-5 * np.sum(one != np.arange(count)),
        default=None,
    )
    fits = order is not None and fit.misfit(paths[:, order]) < min(fit.tolerance, 1.5 * min(_if_late(fit, paths)))
    return order if fits else None


def _if_late(fit: Fit, paths: Array) -> list[float]:
    """The misfit that is left if each channel in turn is taken to be delayed."""
    shifts = np.linspace(0, 2, 41) * fit.width
    return [min(fit.misfit(paths - shift * one) for shift in shifts) for one in np.eye(paths.shape[1])]


def _explain(array: MicrophoneArray, fit: Fit, paths: Array) -> str:
    if (order := best_order(fit, paths)) is not None:
        channels = [array.channels[place] for place in order]
        return f"{array.name}: the channel order is wrong. Try `channels: {channels}` in the rig, and check again."
    late = _if_late(fit, paths)
    # Few microphones cannot tell which of them is off.
    if suspects := [
        str(channel) for channel, misfit in zip(array.channels, late, strict=True) if misfit < fit.tolerance
    ]:
        return f"{array.name}: channel {' or '.join(suspects)} is slightly delayed or misplaced. {SAME_CLOCK}"
    return f"{array.name}: the delays do not fit the microphones. Check the channel order, and their positions."


def _orders(count: int) -> list[Array]:
    """All of them for a few microphones; otherwise single swaps and shifts."""
    if count <= 6:
        return [np.array(order) for order in permutations(range(count))]
    orders = [np.roll(np.arange(count), step) for step in range(1, count)]
    for pair in combinations(range(count), 2):
        orders.append(np.arange(count))
        orders[-1][list(pair)] = pair[::-1]
    return orders
