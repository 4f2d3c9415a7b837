"""One face as an observation."""

import math

import numpy as np

from ssl_core.config.settings import Settings
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import Array
from ssl_fusion.filters.observations.observation import Observation
from ssl_fusion.filters.range_guard import RANGE_SPREAD, line_of_sight
from ssl_fusion.filters.state import FACE_SCALE, POSITION

TRUNK_HEIGHT = 0.9  # m
TRUNK_RADIUS = 0.3
LOG_SIZE_SPAN = 2.5  # from the smallest faces found to the largest
LOG_WIDTH_SPAN = 1.0  # of the real widths of what a detector takes for faces
ODD_FACE = 0.08  # log size allowed beside depth, so that the gate lets a child in until its size is learnt
SURFACE_SIGMA = 0.03  # m by which the depth of a face varies as it turns
DEPTH_SIGMA = 0.005  # 1/m: a stereo camera's error grows with the square of the range


class Sighting(Observation):
    """y = (u, v, log size, log range). The size is a · m / d (Gehrig 4.16), with m in pixels per radian.

    The range is there only with depth. The two together give the face's own width, which then serves without depth.
    """

    def __init__(self, frame: CameraFrame, face: Face, settings: Settings) -> None:
        self.sensor = frame.sensor
        self.origin = frame.pose.position
        self.foreground, self.flat, self.has_body = face.foreground, face.flat, face.has_body
        self.facing, self.lips = face.facing, face.lips
        self._frame = frame
        pixel = np.array([face.u, face.v])
        self.ray = frame.pose.rotation.dot(frame.intrinsics.rays(pixel)[0])
        self._size_at_one_metre = settings.people.face_width * frame.intrinsics.magnification(pixel)
        apparent_range, self.has_depth = self._size_at_one_metre / face.size, not math.isnan(face.range)
        self.range = face.range if self.has_depth else apparent_range
        self._angle = settings.people.face_width / apparent_range
        self.sigma = self._angle * self.range * math.sqrt(face.position_variance) / face.size  # m
        self._has_size = settings.fusion.use_face_size
        rows = [0, 1] + [2] * self._has_size + [3] * self.has_depth
        spans = frame.intrinsics.width, frame.intrinsics.height, LOG_SIZE_SPAN, LOG_WIDTH_SPAN
        self.log_volume = sum(math.log(spans[row]) for row in rows)
        depth_variance = (SURFACE_SIGMA / self.range) ** 2 + (DEPTH_SIGMA * self.range) ** 2
        size_variance = face.size_variance / face.size**2 + ODD_FACE**2 * self.has_depth
        variances = face.position_variance, face.position_variance, size_variance, depth_variance
        values = face.u, face.v, math.log(face.size), math.log(self.range)
        self.value = np.array([values[row] for row in rows])
        self.noise = np.diag([variances[row] for row in rows])

    @property
    def position(self) -> Array:
        return self.origin + self.range * self.ray

    def expect(self, state: Array) -> tuple[Array, Array] | None:
        pose = self._frame.pose
        if (projected := self._frame.intrinsics.project(pose.to_child(state[POSITION]))) is None:
            return None
        pixel, pixel_jacobian = projected
        distance, direction = line_of_sight(self.origin, state[POSITION])
        expected, jacobian = pixel.tolist(), np.zeros((len(self.value), len(state)))
        jacobian[:2, POSITION] = pixel_jacobian.dot(pose.rotation.T)
        if self._has_size:
            expected.append(math.log(self._size_at_one_metre / distance) + state[FACE_SCALE])
            jacobian[2, POSITION], jacobian[2, FACE_SCALE] = direction / -distance, 1
        if self.has_depth:
            expected.append(math.log(distance))
            jacobian[-1, POSITION] = direction / distance
        return np.array(expected), jacobian

    def covers(self, position: Array) -> bool:
        """Whether the line of sight to a position passes through this face."""
        return math.dist(line_of_sight(self.origin, position)[1].tolist(), self.ray.tolist()) < self._angle

    def is_on_body(self, face: Array) -> bool:
        """Whether it lies in front of the trunk below a face. Detectors take folds and prints there for faces."""
        offset = self.origin + line_of_sight(self.origin, face)[0] * self.ray - face
        return bool(-TRUNK_HEIGHT < offset[2] < 0 and math.hypot(offset[0], offset[1]) < TRUNK_RADIUS)

    def first_guess(self) -> tuple[Array, Array]:
        return self.position, (RANGE_SPREAD * self.range) ** 2 * np.eye(3)
