"""A source's position from its delays in closed form: one-step least squares, as in Grimm chapter 1."""

import numpy as np

from ssl_core.geometry.tdoa import complete_direction, incidence, shape_of
from ssl_core.types.measurements import Source
from ssl_core.units import Array

CLASH = 0.015  # m by which a pair's path difference may disagree with the other pairs
UNRELATED = 0.1  # share by which |x| may differ from r


def gives_positions(microphones: Array) -> bool:
    """It takes a microphone for each axis, one for the range and one as the reference."""
    axes = len(shape_of(microphones)[0])
    return axes > 1 and len(microphones) >= max(axes + 2, 5)


def locate(microphones: Array, source: Source, speed: float) -> Array | None:
    """A point in the array's axes; None if the delays describe none.

    With the reference microphone at 0, r = |x| and dᵢ = |x − mᵢ| − r, each other microphone gives

        mᵢ·x + dᵢ r = (|mᵢ|² − dᵢ²) / 2

    which is linear in x and r if they are taken as unrelated. Over a flat array, r then gives the height.
    """
    if not gives_positions(microphones) or (paths := _path_lengths(len(microphones), source, speed)) is None:
        return None
    axes = shape_of(microphones)[0]
    offsets, differences = microphones[1:] - microphones[0], paths[1:] - paths[0]
    design = np.column_stack([offsets @ axes.T, differences])
    solution, _, rank, _ = np.linalg.lstsq(design, ((offsets**2).sum(axis=1) - differences**2) / 2, rcond=1e-9)
    spanned, distance = solution[:-1] @ axes, solution[-1]
    if rank <= len(axes) or distance <= 0:  # a wavefront that is flat, or curves the wrong way
        return None
    excess = np.linalg.norm(spanned) / distance - 1
    if excess > UNRELATED or (len(axes) == 3 and -excess > UNRELATED):
        return None
    return microphones[0] + (spanned if len(axes) == 3 else distance * complete_direction(spanned / distance, axes))


def _path_lengths(count: int, source: Source, speed: float) -> Array | None:
    """To each microphone, up to a constant. Pairs that clash with the rest have caught an echo, and are dropped."""
    design, differences = incidence(count, source.pairs), speed * source.delays
    for _ in range(count):
        paths, _, rank, _ = np.linalg.lstsq(design, differences, rcond=1e-9)
        if rank < count - 1:
            break
        misfit = np.abs(design @ paths - differences)
        if misfit.max() < CLASH:
            return paths
        design, differences = np.delete(design, misfit.argmax(), axis=0), np.delete(differences, misfit.argmax())
        if len(design) < count:  # nothing is left to check them against
            break
    return None
