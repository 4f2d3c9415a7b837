import numpy as np
import pytest
from helpers import SPEED, arrival_times
from scenarios import peers
from scenarios.free_field import CROSS, LINE
from sounds import clear_azimuths, from_azimuth, hear, hiss, make_audio_stage, speech

from ssl_audio.frontend.spectra import Framer
from ssl_audio.frontend.steering import Steering, aliasing_limit
from ssl_audio.localization.imaging.field import Field, beam_powers
from ssl_audio.localization.imaging.grid import Grid
from ssl_audio.localization.imaging.point_spread import deconvolve
from ssl_audio.localization.imaging.sparse_solver import solve_sparse
from ssl_core.config.settings import BEAMFORMERS, load_settings
from ssl_core.geometry.pose import angles_deg, unit_vector
from ssl_core.health import Health
from ssl_tools.simulator import noises

RING = [[0.06 * np.cos(a), 0.06 * np.sin(a), 0] for a in np.arange(8) * np.pi / 4]


@pytest.mark.parametrize("distance", [0.9, 5, 1e7])
def test_one_steering_model_holds_from_near_to_far(distance):
    direction, steering = unit_vector(0.4, 0.7), Steering(CROSS, SPEED, np.array([2500.0]))
    vector = steering.vectors(direction[None], 0.0 if distance > 1e6 else 1 / distance)[0, :, 0]
    heard = np.exp(-2j * np.pi * 2500 * arrival_times(distance * direction, CROSS)) / np.linalg.norm(
        distance * direction - CROSS, axis=1
    )
    assert abs(np.vdot(vector, heard)) / np.linalg.norm(heard) == pytest.approx(1, abs=1e-6)


def test_the_aliasing_limits_are_csokas():
    assert (aliasing_limit(LINE, 343.4), aliasing_limit(CROSS, 343.4)) == pytest.approx((2815, 2862), abs=1)


def test_mixing_down_takes_the_exact_frequency_between_bins():
    framer = Framer(16000, 0, load_settings(overrides={"audio.method": "das", "audio.frequency": 1015.6}).audio)
    tone = np.cos(2 * np.pi * 1015.6 * np.arange(framer.length) / 16000 + 0.5)[:, None].astype("f4")
    assert framer.spectra(tone)[framer.chosen][0, 0, 0] == pytest.approx(framer.hop / 2 * np.exp(0.5j), rel=1e-3)


@pytest.mark.parametrize("sigmas", [(1,), (3, 1), (3, 1, 2, 1), (8, 1, 1)])
@pytest.mark.parametrize("snapshots", [12, 200])
def test_the_gap_counts_the_sources(sigmas, snapshots):
    random, directions = np.random.default_rng(0), unit_vector(np.linspace(-1, 1, len(sigmas)), 0)
    sounds = np.array(sigmas)[:, None] * peers.complex_noise(random, len(sigmas), snapshots)
    spectra = Steering(LINE, SPEED, np.array([2500.0])).vectors(directions, 0.0) @ sounds
    spectra += 0.04 * peers.complex_noise(random, *spectra.shape)
    assert Field.of_spectra(spectra.transpose(0, 2, 1), 0).counts.tolist() == [len(sigmas)]


def test_music_equals_pyroomacoustics_at_one_frequency_and_finds_its_peaks_over_a_band():
    (ours, _), (theirs, _) = (side() for side in peers.music_maps(np.array([60])))
    assert 1 / ours == pytest.approx(1 / theirs / 8, abs=1e-5)  # its steering vectors are not of length 1
    (_, ours), (_, theirs) = (side() for side in peers.music_maps(np.arange(16, 129, 8)))
    assert ours.tolist() == theirs.tolist() == [700, 1500]


@pytest.mark.parametrize(
    ("seed", "snapshots", "frequency"), [(0, 1, 2500), (1, 1, 2500), (2, 1, 500), (3, 1, 5000), (4, 2, 2500)]
)
def test_the_sparse_optimum_is_cvxpys(seed, snapshots, frequency):
    pytest.importorskip("cvxpy")
    ours, theirs = peers.sparse_optima(seed, snapshots, frequency)
    assert ours() == pytest.approx(theirs(), rel=1e-4)


@pytest.fixture
def small_problem():
    random, grid = np.random.default_rng(0), Grid(LINE[:10], 61)
    table = Steering(LINE[:10], SPEED, np.array([1500.0, 2500.0])).vectors(grid.directions, 0.0)
    return (
        table,
        table[..., [20, 41]] @ peers.complex_noise(random, 2, 2, 2) + 0.03 * peers.complex_noise(random, 2, 10, 2),
        grid,
    )


def test_the_weighted_optimum_over_a_band_is_cvxpys_and_keeps_within_the_allowance(small_problem):
    cvxpy, (table, data, grid) = pytest.importorskip("cvxpy"), small_problem
    weights, x = np.random.default_rng(0).uniform(1, 3, 61), cvxpy.Variable((61, 4), complex=True)
    misfit = cvxpy.hstack([table[f] @ x[:, 2 * f : 2 * f + 2] - data[f] for f in range(2)])
    theirs = cvxpy.Problem(
        cvxpy.Minimize(weights @ cvxpy.norm(x, 2, axis=1)), [cvxpy.norm(misfit, "fro") <= 0.3]
    ).solve()
    ours = solve_sparse(table, data, 0.3, grid.neighbours, weights)
    assert weights[ours.support] @ ours.sizes == pytest.approx(theirs, rel=1e-4)
    assert np.linalg.norm(table[..., ours.support] @ ours.amplitudes - data) == pytest.approx(0.3, rel=1e-4)
    assert not len(solve_sparse(table, data, 100, grid.neighbours).support)


def test_the_point_spread_optimum_is_cvxpys(small_problem):
    cvxpy, (table, _, grid) = pytest.importorskip("cvxpy"), small_problem
    between = (table[..., [20, 41]] + table[..., [21, 42]]) * np.float32([1, 0.6])
    blurred, x = beam_powers(between, table).astype(float), cvxpy.Variable(61, nonneg=True)
    spread, allowance = (
        (np.abs(table.conj().transpose(0, 2, 1) @ table) ** 2).sum(axis=0),
        0.1 * np.linalg.norm(blurred),
    )
    theirs = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(x)), [cvxpy.norm(spread @ x - blurred) <= allowance]).solve()
    assert deconvolve(table, blurred, allowance, grid.neighbours).sum() == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize("method", BEAMFORMERS)
def test_every_beamformer_finds_a_talker_beside_a_fan_and_with_learning_off_the_fan(method):
    fan = from_azimuth(0.02 * noises.fan(32000, 16000, np.random.default_rng(2)), 150, RING)
    talker = from_azimuth(speech(2) * (np.arange(32000) > 16000), -40, RING)
    azimuths = clear_azimuths(hear(make_audio_stage(RING, {"audio.method": method}), hiss(talker + fan)))
    assert len(azimuths) > 5 and np.median(azimuths) == pytest.approx(-40, abs=3)
    steady = make_audio_stage(RING, {"audio.method": method, "audio.learn_noise": False})
    assert clear_azimuths(hear(steady, hiss(fan[:8000]))) == pytest.approx([150] * 7, abs=2)
    assert not any(block.sources for block in hear(steady, np.zeros((4000, 8)), start=10**10))


@pytest.mark.parametrize(("frequency", "warned"), [(2500, False), (5000, True)])
def test_a_frequency_above_the_aliasing_limit_gets_a_warning(frequency, warned):
    health = Health()
    hear(
        make_audio_stage(LINE.tolist(), {"audio.method": "das", "audio.frequency": frequency}, health),
        np.zeros((99, 24)),
    )
    assert ("2811 Hz" in health.faults.get("aliasing", "")) == warned


@pytest.mark.parametrize("method", ["steered", "pairwise", "cs"])
def test_any_method_has_a_map_of_the_last_block(method):
    stage = make_audio_stage(RING, {"audio.method": method})
    assert stage.sound_map() is None
    hear(stage, hiss(from_azimuth(np.random.default_rng(0).normal(0, 0.1, 4000), 70, RING)))
    points, levels = stage.sound_map()
    assert angles_deg(points[levels.argmax()])[0] == pytest.approx(70, abs=8)
