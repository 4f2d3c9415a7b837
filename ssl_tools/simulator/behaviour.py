"""How a seated person sways, and how a head, a robot's or a person's, turns to whoever talks."""

from collections.abc import Callable

import numpy as np

from ssl_core.geometry.pose import wrap_angle
from ssl_core.units import Array
from ssl_tools.simulator.scene import MovingFrame, Person, Route

SWAY = (0.04, 0.04, 0.01)  # m along each axis
SWAY_PERIOD = 2.5  # s from one lean to the next
REACTION = 0.5  # s from a first word until the head starts to turn
SETTLING = 0.25  # s: the neck's time constant
TOP_SPEED = np.radians(100)  # per second
STEP = 0.02  # s

Place = Callable[[float], Array]  # at a time


def swaying(route: Route, duration: float, random: np.random.Generator) -> Route:
    times = np.arange(0, duration + SWAY_PERIOD, SWAY_PERIOD)
    return Route(np.array([[t, *route(t) + random.uniform(-1, 1, 3) * SWAY] for t in times]))


def turn_toward(route: Route, yaw_deg: float, glances: list[tuple[float, Place]], duration: float) -> Array:
    """Times and yaws in degrees (2, n) of a head that follows each place from its time on."""
    glances = sorted(glances, key=lambda one: one[0])
    times, yaws, place = np.arange(0, duration + STEP, STEP), [np.radians(yaw_deg)], None
    for t in times[1:]:
        while glances and glances[0][0] <= t:
            place = glances.pop(0)[1]
        speed = 0.0
        if place:
            x, y, _ = place(t) - route(t)
            speed = float(np.clip(wrap_angle(np.arctan2(y, x) - yaws[-1]) / SETTLING, -TOP_SPEED, TOP_SPEED))
        yaws.append(yaws[-1] + speed * STEP)
    return np.array([times, np.degrees(yaws)])


def gaze_at_talkers(head: MovingFrame, people: list[Person], duration: float) -> Array:
    """The same for a head that follows whoever last began to speak."""
    glances: list[tuple[float, Place]] = [
        (start + REACTION, person.route) for person in people for start, _ in person.speaks.tolist()
    ]
    return turn_toward(head.route, head.yaw_deg, glances, duration)


def gaze_at_others(person: Person, people: list[Person], duration: float) -> Array:
    """The same for a person, who starts toward the middle of the others and goes on looking at whom they answer."""
    others = [one for one in people if one is not person]
    x, y, _ = sum((one.route(0) - person.route(0) for one in others), np.zeros(3))
    return gaze_at_talkers(MovingFrame(person.route, np.degrees(np.arctan2(y, x)), 0, 1), others, duration)
