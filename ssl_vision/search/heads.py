"""Where the heads of people who move may be."""

import cv2
import numpy as np

from ssl_core.geometry.camera import Intrinsics
from ssl_core.units import Array
from ssl_vision.analysis.motion import THUMBNAIL
from ssl_vision.window import Window, turn_edges

NARROWEST, WIDEST = 1.2, 6.0  # faces across a body that moves
SHORTEST = 2.0  # faces
ABOVE, BELOW, BESIDE = 0.3, 1.7, 1.15  # of its largest face, that a window reaches from the top of a body


def head_windows(moved: Array, turns: int, lens: Intrinsics, sizes: list[float], size_step: float) -> list[Window]:
    """At the top of each patch of the motion map, for those `sizes` of face that suit its width."""
    _, labels, patches, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(moved, cv2.MORPH_CLOSE, np.ones((3, 3))))
    upright_size, windows = (lens.height, lens.width) if turns % 2 else (lens.width, lens.height), []
    for label, (_, top, width, height, _) in enumerate(THUMBNAIL * patches[1:], 1):
        for size in sizes:
            largest = size * size_step
            if NARROWEST * size < width < WIDEST * largest and height > SHORTEST * size:
                middle = THUMBNAIL * (np.nonzero(labels[top // THUMBNAIL :][:2] == label)[1].mean() + 0.5)
                edges = np.array([[middle, top, middle, top]]) + largest * np.array([-BESIDE, -ABOVE, BESIDE, BELOW])
                edges = turn_edges(edges, -turns % 4, *upright_size).clip(0, [lens.width, lens.height] * 2)
                left, upper, right, lower = edges[0].round().astype(int).tolist()
                windows.append(Window(left, upper, right, lower, size, largest))
    return windows
