"""Rigid transforms."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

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
        return cls(np.array(position, float), Rotation.from_euler("xyz", rpy_deg, degrees=True).as_matrix())

    @classmethod
    def from_quaternion(cls, position: ArrayLike, xyzw: ArrayLike) -> Pose:
        if not (np.isfinite(position).all() and 0.5 < np.linalg.norm(np.asarray(xyzw)) < 2):
            raise InputError(f"position {np.asarray(position)} with quaternion {np.asarray(xyzw)} is not a pose")
        return cls(np.array(position, float), Rotation.from_quat(xyzw).as_matrix())

    @property
    def quaternion(self) -> Array:
        """As x, y, z, w."""
        return Rotation.from_matrix(self.rotation).as_quat()

    def __matmul__(self, child: Pose) -> Pose:
        return Pose(self.to_parent(child.position), self.rotation @ child.rotation)

    def inverse(self) -> Pose:
        return Pose(-self.position @ self.rotation, self.rotation.T)

    def to_parent(self, points: Array) -> Array:
        """Points of shape (..., 3), from the child frame."""
        return points @ self.rotation.T + self.position

    def to_child(self, points: Array) -> Array:
        """Points of shape (..., 3), from the parent frame."""
        return (points - self.position) @ self.rotation


def unit_vector(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    """Directions of shape (..., 3). Azimuth is counter-clockwise from x; elevation is up from the xy plane."""
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def angles_deg(offsets: Array) -> tuple[Array, Array]:
    """Azimuth and elevation of vectors (..., 3), in degrees."""
    x, y, z = np.moveaxis(offsets, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def wrap_angle(angle: Array) -> Array:
    """Into [−π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
