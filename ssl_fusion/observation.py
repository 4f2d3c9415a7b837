"""One face or one sound source, in the form that the filter takes."""

from typing import Protocol

from ssl_core.units import Array


class Observation(Protocol):
    sensor: str
    origin: Array  # where the sensor is
    value: Array  # y
    noise: Array  # R

    def expect(self, state: Array) -> tuple[Array, Array] | None:
        """h(x) and its Jacobian, or None where the sensor cannot measure."""

    def first_guess(self) -> tuple[Array, Array]:
        """A position that explains this observation, and a covariance from before it was made."""
