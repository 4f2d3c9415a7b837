"""An array's orientation, size and latency, from where it hears voices against where a camera sees faces.

    slowness at t  =  k · P Qᵀ u(t − τ)

u is the direction to the face in the axes of the array's parent, turned by the bias that echoes give its place. Q is
the array's orientation, with a reflection if it is mirrored. P keeps the axes that the array spans, and k is its size.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ssl_core.config.rig import MicrophoneArray
from ssl_core.geometry.pose import wrap_angle, yaw_matrix
from ssl_core.geometry.trajectory import Trajectory
from ssl_core.units import SECOND, Array
from ssl_fusion.alignment.posterior import PLACE_SIGMA, PLACE_SIZE
from ssl_tools.calibration.bearings import Faces, Voices
from ssl_tools.calibration.fitting import Measured, fit

MIRROR = np.diag([1.0, -1, 1])
LEAST_VOICES = 15
YAWS = np.radians(np.arange(-180, 180, 3))  # that are tried, with each of
LATENCIES = np.linspace(-0.5, 0.5, 11)  # s
LATENCY_SIGMA, SIZE_SIGMA = 0.3, 0.25  # s, and of log k
ROUGH = 0.065  # rad by which the best of those may still miss
LENGTH_SIGMA = 0.15  # of a slowness: echoes shorten it
WARP_SIGMA = 0.04  # by which a housing or a fan spreads the bearings apart
WALKED_SIGMA = 0.01  # rad of a place's bias that a walk through it does not average out
FULL_LENGTH = 90  # the percentile of the lengths that echoes have left alone
FITS = 2.5  # standard deviations within which a voice is a face's
AGREES = 1.8  # the width of the bell by which it counts toward the agreement
TRUSTED = 0.75  # an agreement below which yaw and latency are less sure than their fit says
AT_A_PLACE = 5  # voices
CLEARLY = 1.25  # times the agreement, by which one account beats another
SECOND_GUESS = 0.6  # an agreement below which orientations that are not level are tried too
LEAST_SPREAD = np.radians(12)  # of the faces' bearings in the array's axes: any tilt can explain a single bearing


class Account(NamedTuple):
    """One way in which the array may be mounted."""

    rotation: Array  # in its parent, of the array as drawn or of its mirror image
    mirrored: bool
    latency: float
    log_size: float = 0.0

    @property
    def orientation(self) -> Array:
        """Q"""
        return self.rotation @ MIRROR if self.mirrored else self.rotation


class ArrayFit(NamedTuple):
    account: Account
    yaw: Measured  # rad about the parent's z, from the rig's
    is_tilted: bool  # then `yaw` is only a part of the change
    latency: Measured  # s, to be added to the rig's
    log_size: Measured  # of the true size over the rig's
    knows_side: bool  # whether its mirror image fits clearly worse
    places: int  # in which voice and face were together
    agreement: float  # 0 to 1: about the share of the voices that come from a face
    before: Array  # (voices, 2) azimuths of the face and the voice in the parent's axes, as the rig has them
    after: Array


class _Pairs(NamedTuple):
    """Voices, each with the face that it fits best."""

    voices: Voices
    positions: Array
    velocities: Array
    latency: float  # for which the positions hold


class ArrayFitter:
    def __init__(self, array: MicrophoneArray, axes: Array, path: Trajectory, voices: Voices, faces: Faces) -> None:
        self._array, self._path, self._voices, self._faces = array, path, voices, faces
        self._span, self._is_straight = axes.T @ axes, len(axes) == 1

    def fit(self, clock_offset: float) -> ArrayFit | None:
        """None if too few voices were heard while a face was seen. The latency is sought about `clock_offset`."""
        self._offset, mount = clock_offset, self._array.mount.rotation
        if len(self._pair(Account(mount, False, clock_offset)).positions) < LEAST_VOICES:
            return None
        level = [yaw_matrix(yaw) @ mount for yaw in YAWS]
        sides = [self._settle(self._search(level, mirrored), tilts=False) for mirrored in (False, True)]
        worse, best = sorted(sides, key=self._agreement)
        knows_side = self._agreement(best) > CLEARLY * self._agreement(worse)
        if self._is_straight:  # its mirror image is itself, turned about
            best, knows_side = max(sides, key=lambda one: self._agreement(one) * (2 + self._facing(one))), True
        is_tilted = False
        if self._agreement(best) < SECOND_GUESS and not self._is_straight and self._spread(best) > LEAST_SPREAD:
            tilted = self._best_tilted()
            if is_tilted := self._agreement(tilted) > CLEARLY * self._agreement(best) + 0.1:
                best, knows_side = tilted, True
        return self._finish(best, knows_side, is_tilted)

    def _search(self, rotations: list[Array], mirrored: bool) -> Account:
        """The best of a coarse grid, since least squares only finds the nearest minimum."""
        orientations, scores = np.array(rotations) @ (MIRROR if mirrored else np.eye(3)), []
        heard = self._voices.slowness if self._is_straight else _unit(self._voices.slowness)
        for latency in LATENCIES:
            expected = self._rays(self._offset + latency)[0][None] @ orientations[:, None] @ self._span
            misses = heard[:, None] - (expected if self._is_straight else _unit(expected))
            fits = np.nan_to_num(np.exp(-0.5 * (misses**2).sum(axis=3) / ROUGH**2)).max(axis=2)
            scores.append(fits.mean(axis=1) * (1 - 0.1 * abs(latency)))
        latency, rotation = np.unravel_index(np.argmax(scores), np.shape(scores))
        return Account(rotations[rotation], mirrored, self._offset + LATENCIES[latency])

    def _best_tilted(self) -> Account:
        """From each of a cube's orientations. A flat array's mirror image is among those."""
        starts = Rotation.create_group("O").as_matrix() @ self._array.mount.rotation
        sides = (False, True) if self._span.trace() > 2.5 else (False,)
        accounts = [self._settle(Account(one, side, self._offset), tilts=True) for one in starts for side in sides]
        return max(accounts, key=lambda one: self._agreement(one) + 0.01 * np.vdot(one.rotation, starts[0]))

    def _settle(self, account: Account, tilts: bool) -> Account:
        pairs = self._pair(account)
        if not len(pairs.positions):
            return account
        sigmas = np.array([LATENCY_SIGMA, SIZE_SIGMA, 1, *[1] * 2 * tilts])
        start = np.array([account.latency - self._offset, *np.zeros(len(sigmas) - 1)])
        found, _ = fit(lambda x: self._residuals(self._moved(account, x), pairs).ravel(), start, sigmas)
        return self._moved(account, found)

    def _finish(self, account: Account, knows_side: bool, is_tilted: bool) -> ArrayFit:
        """The values are for a talker who walks. The uncertainties allow for one who stood in each place."""
        pairs = self._pair(account)
        belongs = _places(pairs.positions)
        account, _ = self._with_biases(account, pairs, WALKED_SIGMA * belongs, is_tilted)
        _, spread = self._with_biases(account, pairs, PLACE_SIGMA * belongs, is_tilted)
        given = Account(self._array.mount.rotation, False, 0.0)
        fitting = np.linalg.norm(self._residuals(account, pairs), axis=1) < FITS
        log_size = Measured(account.log_size, spread[1])
        if not self._is_straight and fitting.any():
            expected = self._toward(pairs, account.latency) @ account.orientation @ self._span
            lengths = np.log(np.linalg.norm(pairs.voices.slowness, axis=1) / np.linalg.norm(expected, axis=1))
            log_size = Measured(float(np.percentile(lengths[fitting], FULL_LENGTH)), np.hypot(spread[1], 0.03))
        turn, agreement = account.rotation @ given.rotation.T, self._agreement(account)
        # Voices whose own face is not seen go with another's, most often at one end of the head's swing.
        inflation = max(TRUSTED / (agreement + 1e-9), 1)
        return ArrayFit(
            account,
            Measured(float(np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])), spread[2] * inflation**0.5),
            is_tilted,
            Measured(account.latency, spread[0] * inflation**2),
            log_size,
            knows_side,
            int((np.bincount(belongs.argmax(axis=1)[fitting], minlength=1) >= AT_A_PLACE).sum()),
            agreement,
            *(self._azimuths(one, pairs) for one in (given, account)),
        )

    def _with_biases(self, account: Account, pairs: _Pairs, places: Array, tilts: bool) -> tuple[Account, Array]:
        """Fitted anew, with its uncertainties. `places` (voices, places) is each bias's standard deviation in rad."""
        toward, count = self._toward(pairs, account.latency) @ [1, 1j, 0], 3 + 2 * tilts
        causes = np.column_stack([places, WARP_SIGMA * np.sin(np.angle(toward / toward.sum()))])
        sigmas = np.array([LATENCY_SIGMA, SIZE_SIGMA, *[1] * (count - 2 + causes.shape[1])])
        start = np.array([account.latency - self._offset, account.log_size, *np.zeros(len(sigmas) - 2)])
        found, spread = fit(
            lambda x: self._residuals(self._moved(account, x[:count]), pairs, causes @ x[count:]).ravel(), start, sigmas
        )
        return self._moved(account, found[:count]), spread

    def _moved(self, account: Account, x: Array) -> Account:
        """By the parameters: latency, log size, yaw and perhaps two tilts."""
        turn = Rotation.from_rotvec([*x[3:], x[2]] if len(x) > 3 else [0, 0, x[2]]).as_matrix()
        return Account(turn @ account.rotation, account.mirrored, self._offset + x[0], x[1])

    def _in_parent(self, stamps: Array, latency: float, positions: Array) -> Array:
        """Unit vectors from the array to `positions` (stamps, ..., 3)."""
        rotations, origins = self._path.at(stamps, latency)
        centres = origins + rotations @ self._array.microphones.mean(axis=0)
        offsets = positions - centres.reshape(-1, *[1] * (positions.ndim - 2), 3)
        return _unit(np.einsum("v...i,vij->v...j", offsets, rotations @ self._array.mount.rotation.T))

    def _rays(self, latency: float) -> tuple[Array, Array, Array]:
        """To all faces at each voice's time, with their positions and velocities."""
        positions, velocities = self._faces.at(self._voices.stamps - round(latency * SECOND))
        return self._in_parent(self._voices.stamps, latency, positions), positions, velocities

    def _toward(self, pairs: _Pairs, latency: float) -> Array:
        positions = pairs.positions + (pairs.latency - latency) * pairs.velocities
        return self._in_parent(pairs.voices.stamps, latency, positions)

    def _pair(self, account: Account) -> _Pairs:
        rays, positions, velocities = self._rays(account.latency)
        misses = np.linalg.norm(self._voices.slowness[:, None] - rays @ account.orientation @ self._span, axis=2)
        (rows,) = np.nonzero(np.isfinite(misses).any(axis=1))
        nearest = rows, np.nan_to_num(misses[rows], nan=np.inf).argmin(axis=1)
        voices = Voices(*(column[rows] for column in self._voices))
        return _Pairs(voices, positions[nearest], velocities[nearest], account.latency)

    def _residuals(self, account: Account, pairs: _Pairs, biases: Array | float = 0.0) -> Array:
        """(voices, 3), whitened."""
        rays, (_, heard, sigmas) = self._toward(pairs, account.latency), pairs.voices
        rays = rays + np.reshape(biases, (-1, 1)) * np.cross([0, 0, 1], rays)
        misses = heard / np.exp(account.log_size) - rays @ account.orientation @ self._span
        if self._is_straight:
            return misses / sigmas[:, None]
        along = (misses * _unit(heard)).sum(axis=1, keepdims=True) * _unit(heard)
        return along / LENGTH_SIGMA + (misses - along) / sigmas[:, None]

    def _agreement(self, account: Account) -> float:
        squares = (self._residuals(account, self._pair(account)) ** 2).sum(axis=1)
        return float(np.exp(-0.5 * squares / AGREES**2).sum() / max(len(squares), LEAST_VOICES))

    def _spread(self, account: Account) -> float:
        """The angle within which three in four of the talkers' bearings lie about their mean."""
        rays = self._toward(self._pair(account), account.latency)
        return float(np.arccos(np.percentile(rays @ _unit(rays.sum(axis=0)), 25))) if len(rays) else 0.0

    def _facing(self, account: Account) -> float:
        """The cosine between the array's x and the faces: a straight array is spoken to from its front."""
        pairs = self._pair(account)
        return float(np.sum(self._toward(pairs, account.latency) @ account.rotation[:, 0]) / max(len(pairs[1]), 1))

    def _azimuths(self, account: Account, pairs: _Pairs) -> Array:
        """What the array does not measure of a voice's direction is taken from the face."""
        rays = self._toward(pairs, account.latency)
        unmeasured = rays @ account.orientation @ (np.eye(3) - self._span)
        voices = (pairs.voices.slowness / np.exp(account.log_size) + unmeasured) @ account.orientation.T
        return np.column_stack([np.arctan2(one[:, 1], one[:, 0]) for one in (rays, voices)])


def misfit_deg(azimuths: Array) -> float:
    """The median by which voices miss their faces."""
    return float(np.degrees(np.median(np.abs(wrap_angle(np.diff(azimuths))))))


def _places(positions: Array) -> Array:
    """(positions, places): how much each belongs to each place, in rows of length 1."""
    centres = positions[:1, :2]
    for position in positions[:, :2]:
        if np.linalg.norm(centres - position, axis=1).min() > PLACE_SIZE:
            centres = np.vstack([centres, position])
    return _unit(np.exp(-2 * ((positions[:, None, :2] - centres) ** 2).sum(axis=2) / PLACE_SIZE**2))


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
