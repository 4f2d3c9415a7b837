"""One piece of work, done by us and by a peer library. Each gives two functions with comparable results."""

from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
from scipy.spatial import cKDTree

from scenarios import free_field
from ssl_audio.frontend.steering import Steering
from ssl_audio.localization.imaging.field import Field
from ssl_audio.localization.imaging.grid import Grid, local_maxima
from ssl_audio.localization.imaging.methods import music
from ssl_audio.localization.imaging.sparse_solver import solve_sparse
from ssl_core.config.settings import load_settings
from ssl_core.geometry.pose import Pose, sphere, unit_vector
from ssl_core.geometry.tdoa import all_pairs, delays_and_jacobian
from ssl_core.types.measurements import AudioBlock, Source
from ssl_core.units import Array
from ssl_fusion.filters.bank import make_filter
from ssl_fusion.filters.observations.delays import Delays
from ssl_fusion.filters.state import State

SPEED = 343.0
Pair = tuple[Callable[[], object], Callable[[], object]]


def complex_noise(random: np.random.Generator, *shape: int) -> Array:
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def music_maps(bins: Array, tabled: bool = False) -> Pair:
    """Two sources at 8 microphones, on 2,562 directions, from 16 frames of 512 samples at 16 kHz.

    Both give the map and its two peaks. The peer makes its steering vectors anew for each block, unless `tabled`.
    """
    from pyroomacoustics.doa import MUSIC, GridSphere

    random, microphones, directions = np.random.default_rng(0), 0.08 * sphere(8), GridSphere(2562).cartesian.T
    neighbours = cKDTree(directions).query(directions, 9)[1][:, 1:]
    steering = Steering(microphones, SPEED, np.arange(257) * 16000 / 512)
    spectra = steering.vectors(directions[[700, 1500]], 0.0) @ complex_noise(random, 257, 2, 16)
    spectra += 0.03 * complex_noise(random, 257, 8, 16)
    table, ours = steering.vectors(directions, 0.0)[bins], spectra[bins].transpose(0, 2, 1).astype(np.complex64)
    peer, theirs = MUSIC(microphones.T, 16000, 512, SPEED, num_src=2, dim=3, n_grid=2562), spectra.transpose(1, 0, 2)
    if tabled:
        peer.mode_vec = type(peer.mode_vec)(microphones.T, 16000, 512, SPEED, peer.grid, precompute=True)

    def by_us() -> tuple[Array, Array]:
        powers = music(Field.of_spectra(ours, 2), table)
        return powers, np.sort(local_maxima(powers, neighbours)[:2])

    def by_peer() -> tuple[Array, Array]:
        peer.locate_sources(theirs, freq_bins=bins)
        return peer.grid.values, np.sort(peer.src_idx)

    return by_us, by_peer


def sparse_optima(seed: int = 0, snapshots: int = 1, frequency: float = 2500) -> Pair:
    """Csóka's line on 361 directions, with four sources off the grid and 20 dB of noise. Both give Σ ‖x‖."""
    import cvxpy

    random, grid = np.random.default_rng(seed), Grid(free_field.LINE, 361)
    steering = Steering(free_field.LINE, free_field.SPEED, np.array([frequency]))
    table = steering.vectors(grid.directions, 0.0).astype(complex)
    places = unit_vector(np.radians(free_field.separated_azimuths(seed)), 0)
    clean = steering.vectors(places, 0.0) @ (np.array(free_field.SIGMAS)[:, None] * complex_noise(random, 4, snapshots))
    noise, allowance = complex_noise(random, *clean.shape), 0.1 * float(np.linalg.norm(clean))
    data = clean + allowance * noise / np.linalg.norm(noise)

    def by_peer() -> float:
        amplitudes = cvxpy.Variable((361, snapshots), complex=True)
        size = cvxpy.norm1(amplitudes) if snapshots == 1 else cvxpy.sum(cvxpy.norm(amplitudes, 2, axis=1))
        return cvxpy.Problem(
            cvxpy.Minimize(size), [cvxpy.norm(table[0] @ amplitudes - data[0], "fro") <= allowance]
        ).solve()

    return lambda: solve_sparse(table, data, allowance, grid.neighbours).sizes.sum(), by_peer


def filter_steps() -> Pair:
    """A prediction and an iterated update on a tetrahedron's delays, to the same tolerance. Both give the position."""
    from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
    from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import GaussianState
    from stonesoup.updater.kalman import IteratedKalmanUpdater

    microphones, pairs, settings, origin = 0.15 * sphere(4), all_pairs(4), load_settings(), np.zeros(3)
    delays = delays_and_jacobian(np.array([2.0, 0.6, 0.3]), microphones, pairs, SPEED)[0]
    source = Source(pairs, delays, np.full(6, 1e-10), np.ones(6), 0.7)
    heard = Delays(AudioBlock("ears", 0, 0, Pose(), microphones, SPEED, (source,)), source, settings)
    ours, prior = make_filter(settings, None), State(np.array([2.0, 0.4, 0.3, 0, 0.3, 0, 0]), 0.03 * np.eye(7))

    class Sensor(NonLinearGaussianMeasurement):  # with our own model and Jacobian, to spare it differentiating
        ndim_meas = len(heard.value)

        def function(self, state, **_):
            return heard.expect(np.array(state.state_vector, float)[::2, 0])[0][:, None]

        def jacobian(self, state, **_):
            return np.kron(heard.expect(np.array(state.state_vector, float)[::2, 0])[1], [1, 0])

    sensor, start = Sensor(ndim_state=6, mapping=(0, 2, 4), noise_covar=heard.noise), datetime(2000, 1, 1)
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(0.16)] * 3))
    updater, later = IteratedKalmanUpdater(sensor, tolerance=0.2 * 0.03**0.5), start + timedelta(seconds=0.064)

    def by_peer() -> Array:
        state = GaussianState(prior.mean[[0, 3, 1, 4, 2, 5]], 0.03 * np.eye(6), timestamp=start)  # new, or it is cached
        detection = Detection(heard.value, timestamp=later, measurement_model=sensor)
        return np.ravel(updater.update(SingleHypothesis(predictor.predict(state, later), detection)).mean)[::2]

    return lambda: ours.update(ours.predict(prior, 0.064, origin), origin, heard).state.position, by_peer
