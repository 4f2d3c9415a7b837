"""Draws what the vision stage did onto its picture."""

import cv2
import numpy as np

from ssl_core.types.events import Picture
from ssl_core.units import Array
from ssl_vision.camera.image import colour
from ssl_vision.stage import Look

TILE, WINDOW, ELLIPSE, FACE = (128, 128, 128), (255, 255, 255), (60, 60, 255), (60, 220, 60)


def draw_look(look: Look, picture: Picture) -> Array:
    """BGR: scanned tiles grey, search windows white, 2σ innovation ellipses red, faces green."""
    canvas = colour(picture.pixels).copy()
    for windows, ink in ((look.tiles, TILE), ([one.window for one in look.predictions], WINDOW)):
        for window in windows:
            cv2.rectangle(canvas, (window.left, window.top), (window.right - 1, window.bottom - 1), ink)
    for prediction in look.predictions:
        variances, axes = np.linalg.eigh(prediction.innovation_covariance)
        diameters = np.minimum(4 * np.sqrt(variances), 1e4).tolist()
        angle = float(np.degrees(np.arctan2(axes[1, 0], axes[0, 0])))
        cv2.ellipse(canvas, (prediction.pixel.tolist(), diameters, angle), ELLIPSE, 1, cv2.LINE_AA)
    for face in look.frame.faces:
        corners = [(round(face.u + side * face.size / 2), round(face.v + side * face.size / 2)) for side in (-1, 1)]
        cv2.rectangle(canvas, corners[0], corners[1], FACE, 2)
    return canvas
