from dataclasses import replace

import numpy as np
import pytest
from helpers import LINE, RING, TETRAHEDRON, VGA, WIDE, heard, seen

from ssl_core.config.rig import Room
from ssl_core.config.settings import Settings, load_settings
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_fusion.filters.bank import make_filter
from ssl_fusion.filters.iekf import iterated_update
from ssl_fusion.filters.observations.delays import Delays
from ssl_fusion.filters.observations.sighting import Sighting
from ssl_fusion.filters.range_guard import PolarChart, range_spread
from ssl_fusion.filters.state import State
from ssl_fusion.filters.ukf import unscented_update

TILTED = Pose.from_rpy_deg([0.2, -0.1, 0.3], [5, -8, 12])
PERSON = np.array([2.0, 0.5, 0.6])
DEFAULT, GEHRIG = Settings(), load_settings("gehrig2007")


def voice(position, random, microphones=RING, settings=DEFAULT, pose=TILTED):
    block = heard(0, [position], random, microphones, pose)
    return Delays(block, block.sources[0], settings)


def sighting(position, random, settings=DEFAULT):
    frame = seen(0, [position], random, TILTED)
    frame = replace(frame, intrinsics=Intrinsics(**VGA, distortion=(-0.25, 0.05, 0.003, -0.002, 0.01)))
    return Sighting(frame, frame.faces[0], settings)


OBSERVATIONS = {
    "ring": lambda random: voice(PERSON, random),
    "line": lambda random: voice(PERSON, random, LINE),
    "solid": lambda random: voice(PERSON, random, TETRAHEDRON),
    "wide": lambda random: voice(PERSON, random, WIDE),
    "all pairs": lambda random: voice(PERSON, random, TETRAHEDRON, GEHRIG),
    "face": lambda random: sighting(PERSON, random),
    "pixels only": lambda random: sighting(PERSON, random, GEHRIG),
}


@pytest.mark.parametrize("kind", OBSERVATIONS)
@pytest.mark.parametrize("polar", [False, True])
def test_jacobians_match_finite_differences(kind, polar):
    random = np.random.default_rng(0)
    model = OBSERVATIONS[kind](random).expect
    if polar:
        model = PolarChart(np.array([0.1, 0.3, -0.2]), PERSON).wrap(model)
    for _ in range(5):
        point = np.concatenate([PERSON, np.zeros(4)]) + random.normal(0, 0.2, 7)
        numeric = np.column_stack([(model(point + h)[0] - model(point - h)[0]) / 2e-6 for h in 1e-6 * np.eye(7)])
        assert model(point)[1] == pytest.approx(numeric, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("kind", ["solid", "wide", "face"])
def test_the_iterated_update_equals_stone_soups(kind, monkeypatch):
    pytest.importorskip("stonesoup")
    from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
    from stonesoup.types.array import StateVector
    from stonesoup.types.detection import Detection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.prediction import GaussianStatePrediction
    from stonesoup.updater.kalman import IteratedKalmanUpdater

    observation = OBSERVATIONS[kind](np.random.default_rng(1))
    prior = State(np.array([2.2, 0.3, 0.7, 0.1, 0, 0, 0]), 0.08 * np.eye(7) + 0.02)

    class Sensor(NonLinearGaussianMeasurement):  # Stone Soup differentiates it numerically
        ndim_meas = len(observation.value)

        def function(self, state, **_):
            return np.column_stack([observation.expect(x)[0] for x in np.array(state.state_vector, float).T])

    sensor = Sensor(ndim_state=7, mapping=(0, 1, 2), noise_covar=observation.noise)
    detection = Detection(StateVector(observation.value), measurement_model=sensor)
    hypothesis = SingleHypothesis(GaussianStatePrediction(prior.mean, prior.covariance), detection)
    theirs = IteratedKalmanUpdater(sensor, tolerance=1e-6).update(hypothesis)

    monkeypatch.setattr("ssl_fusion.filters.iekf.SETTLED", 1e-6)
    ours, plain = (iterated_update(prior, observation.value, observation.noise, observation.expect, n) for n in (50, 1))
    assert ours.state.mean == pytest.approx(np.ravel(theirs.mean), abs=1e-5)
    assert ours.state.covariance == pytest.approx(np.array(theirs.covar), abs=1e-5)
    assert np.abs(plain.state.mean - ours.state.mean).max() > 1e-3


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("settings", [DEFAULT, GEHRIG], ids=["default", "gehrig2007"])
def test_the_covariance_stays_positive_definite(seed, settings):
    random, kalman = np.random.default_rng(seed), make_filter(settings, None)
    state, updates = kalman.start(sighting(PERSON, random, settings)), 0
    for _ in range(200):
        state = kalman.predict(state, 10 ** random.uniform(-6, 0.5), TILTED.position)
        observation = OBSERVATIONS[random.choice(list(OBSERVATIONS))](random)
        observation.noise = observation.noise * 10 ** random.uniform(-5, 3)
        if update := kalman.update(state, TILTED.position, observation):
            state, updates = update.state, updates + 1
        assert state.covariance == pytest.approx(state.covariance.T, abs=1e-12)
        assert np.linalg.eigvalsh(state.covariance).min() > 0
    assert updates > 30


def test_the_gate_keeps_what_is_near_and_rejects_what_is_far():
    random, kalman = np.random.default_rng(0), make_filter(DEFAULT, None)
    state = kalman.start(sighting(PERSON, random))
    assert kalman.update(state, TILTED.position, sighting(PERSON, random)).distance < kalman.gate(3)
    assert kalman.update(state, TILTED.position, sighting(PERSON - [0, 0.3, 0], random)) is None
    assert (kalman.gate(2), make_filter(GEHRIG, None).gate(6)) == pytest.approx((9.21, 4), abs=0.01)


def test_room_bounds_reject_a_face_beyond_the_wall_and_pull_a_voice_inside():
    random, kalman = np.random.default_rng(0), make_filter(DEFAULT, Room(np.full(3, -1.0), np.full(3, 1.2)))
    assert kalman.start(sighting(1.5 * PERSON, random)) is None
    assert kalman.start(voice(PERSON, random, TETRAHEDRON)).position[0] < 1.5


def test_more_pairs_of_the_same_microphones_add_no_confidence():
    def information(settings):
        ring = [[0.1 * np.cos(a), 0.1 * np.sin(a), 0] for a in np.arange(8) * np.pi / 4]
        observation = voice(PERSON, np.random.default_rng(0), ring, settings)
        slope = observation.expect(np.concatenate([PERSON, np.zeros(4)]))[1]
        return np.trace(slope.T @ np.linalg.solve(observation.noise, slope))

    exact = load_settings(overrides={"fusion.direction_sigma_deg": 0})
    assert information(exact) < information(GEHRIG) * 7 / 28


@pytest.mark.parametrize(("guard", "honest"), [(True, True), (False, False)])
def test_bearings_alone_do_not_make_up_a_range(guard, honest):
    settings, random = load_settings(overrides={"fusion.guard_range": guard}), np.random.default_rng(0)
    kalman, state, spreads = make_filter(settings, None), None, []
    for angle in np.arange(0, 3, 0.015):
        echoed = 3.5 * np.array([np.cos(angle), np.sin(angle), 0]) + random.normal(0, 0.12, 3)
        observation = voice(echoed, random, TETRAHEDRON, settings, Pose())
        state = kalman.predict(state, 0.064, np.zeros(3)) if state else kalman.start(observation)
        if update := kalman.update(state, np.zeros(3), observation):
            state = update.state
        spreads.append(range_spread(state, np.zeros(3)))
    assert (min(spreads) > 0.35) == honest


@pytest.mark.parametrize("kind", ["ring", "wide", "face"])
def test_the_unscented_update_equals_filterpys(kind):
    kalman = pytest.importorskip("filterpy.kalman")
    observation = OBSERVATIONS[kind](np.random.default_rng(1))
    prior = State(np.array([2.2, 0.3, 0.7, 0.1, 0, 0, 0]), 0.01 * np.eye(7) + 0.003)
    theirs = kalman.UnscentedKalmanFilter(
        7, len(observation.value), 1, lambda x: observation.expect(x)[0], lambda x, _: x, kalman.JulierSigmaPoints(7, 0)
    )
    theirs.x, theirs.P, theirs.Q = prior.mean.copy(), prior.covariance.copy(), np.zeros((7, 7))
    theirs.predict()
    theirs.update(observation.value, observation.noise)

    ours = unscented_update(prior, observation.value, observation.noise, observation.expect)
    assert ours.state.mean == pytest.approx(theirs.x, abs=1e-7)
    assert ours.state.covariance == pytest.approx(theirs.P, abs=1e-7)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood, abs=1e-5)


def test_the_unscented_update_takes_a_face_though_sigma_points_lie_behind_the_camera():
    observation, vague = sighting(PERSON, np.random.default_rng(0)), State(np.r_[PERSON + 0.1, np.zeros(4)], np.eye(7))
    update = unscented_update(vague, observation.value, observation.noise, observation.expect)
    assert update.state.position == pytest.approx(PERSON, abs=0.2)
