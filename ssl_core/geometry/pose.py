"""Rigid transforms. SciPy's Rotation takes ten times as long for a single one, and every message has one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ssl_core.errors import InputError
from ssl_core.units import Array


@dataclass(frozen=True, eq=False)
class Pose:
    """A child frame within its parent: x_parent = rotation @ x_child + position."""

    position: Array = field(default_factory=lambda: np.zeros(3))
    rotation: Array = field(default_factory=lambda: np.eye(3))

    @classmethod
    def from_rpy_deg(cls, position: ArrayLike, rpy_deg: ArrayLike) -> Pose:
        """Roll, pitch and yaw turn about the fixed axes, as in URDF."""
        (cr, cp, cy), (sr, sp, sy) = np.cos(np.radians(rpy_deg)), np.sin(np.radians(rpy_deg))
        roll, pitch = np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]), np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
        return cls(np.array(position, float), np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ pitch @ roll)

    @classmethod
    def from_quaternion(cls, position: Sequence[float], xyzw: Sequence[float]) -> Pose:
        x, y, z, w = xyzw
        if not is_pose(position, xyzw):
            raise InputError(f"position {np.asarray(position)} with quaternion {np.asarray(xyzw)} is not a pose")
        s = 2 / (x * x + y * y + z * z + w * w)
        rotation = [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
        ]
        return cls(np.array(position, float), np.array(rotation))

    @property
    def quaternion(self) -> list[float]:
        """As x, y, z, w. Each row below is that times one of its own parts, and the largest is the most exact."""
        (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = self.rotation.tolist()
        rows = [
            (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
            (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
            (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
            (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
        ]
        row = rows[max(range(4), key=lambda part: rows[part][part])]
        length = math.hypot(*row)
        return [value / length for value in row]

    @property
    def rpy_deg(self) -> list[float]:
        (xx, xy, _), (yx, yy, _), (zx, zy, zz) = self.rotation.tolist()
        level = math.hypot(xx, yx)
        roll, yaw = (math.atan2(zy, zz), math.atan2(yx, xx)) if level > 1e-6 else (0, math.atan2(-xy, yy))
        return [math.degrees(angle) + 0.0 for angle in (roll, math.atan2(-zx, level), yaw)]

    def __matmul__(self, child: Pose) -> Pose:
        return Pose(self.to_parent(child.position), self.rotation.dot(child.rotation))

    def inverse(self) -> Pose:
        return Pose(-self.position @ self.rotation, self.rotation.T)

    def to_parent(self, points: Array) -> Array:
        """Points of shape (..., 3), from the child frame."""
        return points.dot(self.rotation.T) + self.position

    def to_child(self, points: Array) -> Array:
        """Points of shape (..., 3), from the parent frame."""
        return (points - self.position).dot(self.rotation)


def is_pose(position: Sequence[float], xyzw: Sequence[float]) -> bool:
    return math.isfinite(sum(position)) and 0.5 < math.hypot(*xyzw) < 2


def unit_vector(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    """Directions of shape (..., 3). Azimuth is counter-clockwise from x; elevation is up from the xy plane."""
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def yaw_matrix(angle: float) -> Array:
    c, s = math.cos(angle), math.sin(angle)
    return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])


def sphere(count: int) -> Array:
    """Evenly spread unit vectors, on a Fibonacci spiral from the top down."""
    z = 1 - (2 * np.arange(count) + 1) / count
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(azimuth), np.sqrt(1 - z**2) * np.sin(azimuth), z])


def angles_deg(offsets: Array) -> tuple[Array, Array]:
    """Azimuth and elevation of vectors (..., 3), in degrees."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def wrap_angle(angle: Array) -> Array:
    """Into [−π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
