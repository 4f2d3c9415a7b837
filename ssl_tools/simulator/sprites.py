"""Flat pictures of people and posters, from photographs or the portraits that matplotlib and scikit-image ship."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import skimage.data
from matplotlib import cbook
from scipy import ndimage

from ssl_core.errors import InputError
from ssl_core.units import Array

FACE = 64  # px: the width of the face's Haar box in every sprite
HAIR = (35, 45, 65)
SHIRTS = ((120, 70, 40), (50, 60, 150), (60, 110, 60), (90, 90, 90))
VIEWS = {-90: "left90", -45: "left45", 0: "front", 45: "right45", 90: "right90"}  # by the nose's turn to the right
PHOTO_FACE, PHOTO_CENTRE = 100, (128, 140)  # px in a photograph 256 px wide
BACKDROP_CONTRAST = 22  # grey levels by which a head differs from the plain backdrop


@dataclass(frozen=True, eq=False)
class Sprite:
    pixels: Array  # BGRA
    face_centre: tuple[int, int]  # column, row


@cache
def _portrait(number: int) -> Array:
    """BGR, two faces wide and high, with the face in the middle."""
    if number % 2:
        photo, (u, v, size) = skimage.data.astronaut()[..., ::-1].copy(), (224, 114, 98)
    else:
        path = str(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False))
        photo, (u, v, size) = cv2.imread(path), (266, 217, 228)
    square = cv2.getRectSubPix(photo, (2 * size, 2 * size), (u, v))
    square = cv2.resize(square, (2 * FACE, 2 * FACE), interpolation=cv2.INTER_AREA)
    return cv2.flip(square, 1) if number // 2 % 2 else square


def _turned(portrait: Array, angle: float) -> Array:
    """As if it were painted on the front of an upright cylinder."""
    radius = 0.6 * FACE
    around = np.arcsin(np.clip((np.arange(2 * FACE) - FACE) / radius, -1, 1)) - angle
    turned = portrait[:, (FACE + radius * np.sin(around)).round().astype(int)]
    turned[:, np.abs(around) > np.pi / 2] = HAIR
    return turned


@cache
def person(number: int, from_behind: bool, turn_deg: int = 0) -> Sprite:
    outline = np.zeros((2 * FACE, 2 * FACE), np.uint8)
    cv2.ellipse(outline, (FACE, FACE - 4), (int(0.55 * FACE), int(0.75 * FACE)), 0, 0, 360, (255,), -1)
    head = _turned(_portrait(number), math.radians(turn_deg))
    return _on_a_body(number, np.full_like(head, HAIR) if from_behind else head, outline > 0)


@cache
def photographed(folder: Path, number: int, turn_deg: int) -> Sprite:
    """One of the people in a folder, from one of VIEWS. Any other turn shows the back of their head."""
    fronts = sorted(folder.glob("*-front.*"))
    if not fronts:
        raise InputError(f"{folder}: no photographs named NAME-front.jpg there")
    # A second expression of someone stands next to the first, and must not pass for the next person.
    people = list({path.name.split("-")[0]: path for path in reversed(fronts)}.values())[::-1]
    front = people[number % len(people)]
    path = front.with_name(front.name.replace("-front.", f"-{VIEWS.get(turn_deg, 'front')}."))
    if (photo := cv2.imread(str(path)) if path.is_file() else None) is None:
        raise InputError(f"{path}: missing, or not a picture")
    photo = cv2.resize(photo, (256, 256), interpolation=cv2.INTER_AREA)
    square = cv2.getRectSubPix(photo, (2 * PHOTO_FACE, 2 * PHOTO_FACE), PHOTO_CENTRE)
    head = cv2.resize(square, (2 * FACE, 2 * FACE), interpolation=cv2.INTER_AREA)
    contrast = np.abs(head - np.median(head[:FACE, [0, -1]], axis=(0, 1))).max(axis=2)
    outline = ndimage.binary_opening(ndimage.binary_fill_holes(contrast > BACKDROP_CONTRAST), iterations=2)
    return _on_a_body(number, head if turn_deg in VIEWS else np.full_like(head, HAIR), outline)


def _on_a_body(number: int, head: Array, outline: Array) -> Sprite:
    pixels = np.zeros((10 * FACE, 3 * FACE, 4), np.uint8)
    u, v = 3 * FACE // 2, FACE
    shirt = (*SHIRTS[number % len(SHIRTS)], 255)
    cv2.rectangle(pixels, (u - FACE // 4, v), (u + FACE // 4, 2 * FACE), (120, 140, 180, 255), -1)
    cv2.ellipse(pixels, (u, 5 * FACE // 2), (5 * FACE // 4, 2 * FACE // 3), 0, 0, 360, shirt, -1)
    cv2.rectangle(pixels, (FACE // 4, 5 * FACE // 2), (11 * FACE // 4, 10 * FACE), shirt, -1)
    patch = pixels[: 2 * FACE, u - FACE : u + FACE]
    patch[outline, :3], patch[outline, 3] = head[outline], 255
    return Sprite(pixels, (u, v))


@cache
def poster(number: int) -> Sprite:
    return Sprite(cv2.cvtColor(_portrait(number), cv2.COLOR_BGR2BGRA), (FACE, FACE))
