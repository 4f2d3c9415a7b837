"""One face or one sound source, in the form that the filter takes."""

from abc import ABC, abstractmethod

from ssl_core.units import Array


class Observation(ABC):
    sensor: str
    origin: Array  # where the sensor is
    value: Array  # y
    noise: Array  # R

    @abstractmethod
    def expect(self, state: Array) -> tuple[Array, Array] | None:
        """h(x) and its Jacobian, or None where the sensor cannot measure."""

    @abstractmethod
    def first_guess(self) -> tuple[Array, Array]:
        """A position that explains this observation, and a covariance from before it was made."""


class Voice(Observation):
    """A sound source: either its raw `Delays`, or the position that they `Fix`."""

    stamp: int
    strength: float  # 0 to 1

    @property
    def bias(self) -> Array:
        """The part of the noise that repeats from block to block."""
        return self.noise

    @abstractmethod
    def expect(self, state: Array) -> tuple[Array, Array]:
        """Microphones hear from everywhere."""
