"""OpenCV's lens models for one point. In plain floats they are faster than OpenCV, and two nodes need not load that."""

import math
from collections.abc import Sequence
from typing import Any

Slopes = tuple[float, float, float, float]  # a 2 x 2 Jacobian, row by row
MOST_ITERATIONS = 20


def distort(x: float, y: float, coefficients: Sequence[float]) -> tuple[float, float, Slopes]:
    """From X/Z and Y/Z in the optical frame, given all 14 of k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4 τx τy."""
    k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tilt_x, tilt_y = coefficients
    r2 = x * x + y * y
    below = 1 + r2 * (k4 + r2 * (k5 + r2 * k6)) or 1e-12
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / below
    growth = (k1 + r2 * (2 * k2 + 3 * k3 * r2) - radial * (k4 + r2 * (2 * k5 + 3 * k6 * r2))) / below  # by r²
    u = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + s2 * r2)
    v = y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y) + r2 * (s3 + s4 * r2)
    u_r2, v_r2 = x * growth + p2 + s1 + 2 * s2 * r2, y * growth + p1 + s3 + 2 * s4 * r2
    ux, uy = radial + 2 * (p1 * y + 2 * p2 * x + x * u_r2), 2 * (p1 * x + y * u_r2)
    vx, vy = 2 * (p2 * y + x * v_r2), radial + 2 * (p2 * x + 2 * p1 * y + y * v_r2)
    if not (tilt_x or tilt_y):
        return u, v, (ux, uy, vx, vy)
    cx, sx, cy, sy = math.cos(tilt_x), math.sin(tilt_x), math.cos(tilt_y), math.sin(tilt_y)
    depth = sy * u - cy * sx * v + cy * cx
    u, v = cx * u / depth, (cy * v - sx * sy * u) / depth
    a, b, c, d = cx - u * sy, u * cy * sx, -sx * sy - v * sy, cy + v * cy * sx
    return (
        u,
        v,
        ((a * ux + b * vx) / depth, (a * uy + b * vy) / depth, (c * ux + d * vx) / depth, (c * uy + d * vy) / depth),
    )


def undistort(u: float, v: float, coefficients: Sequence[float]) -> tuple[float, float]:
    """By Newton's method. Beyond where the model folds back there is no answer, and the fold is given."""
    x = y = 0.0
    missed_u, missed_v, (a, b, c, d) = u, v, (1.0, 0.0, 0.0, 1.0)
    share = 1.0
    for _ in range(MOST_ITERATIONS):
        scale = share / (a * d - b * c)
        next_x, next_y = x + scale * (d * missed_u - b * missed_v), y + scale * (a * missed_v - c * missed_u)
        found_u, found_v, slopes = distort(next_x, next_y, coefficients)
        missed = math.hypot(u - found_u, v - found_v)
        if missed < 1e-9:
            return next_x, next_y
        if missed < math.hypot(missed_u, missed_v) and slopes[0] * slopes[3] > slopes[1] * slopes[2]:
            x, y, missed_u, missed_v, (a, b, c, d), share = next_x, next_y, u - found_u, v - found_v, slopes, 1.0
        else:
            share /= 3
    return x, y


def fisheye_radius(angle: Any, coefficients: Sequence[float]) -> tuple[Any, Any]:
    """The equidistant model θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸), and its slope. θ may be an array."""
    (k1, k2, k3, k4), t2 = coefficients[:4], angle * angle
    return (
        angle * (1 + t2 * (k1 + t2 * (k2 + t2 * (k3 + t2 * k4)))),
        1 + t2 * (3 * k1 + t2 * (5 * k2 + t2 * (7 * k3 + t2 * 9 * k4))),
    )


def fisheye_angle(radius: float, coefficients: Sequence[float], widest: float) -> float:
    """The inverse, by Newton's method, for a model that rises up to the angle `widest`."""
    angle = min(radius, widest / 2)
    for _ in range(MOST_ITERATIONS):
        found, slope = fisheye_radius(angle, coefficients)
        angle, last = min(max(angle + (radius - found) / slope, angle / 2), (angle + widest) / 2), angle
        if abs(angle - last) < 1e-10:
            break
    return float(angle)
