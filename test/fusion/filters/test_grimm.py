import numpy as np
import pytest
from helpers import RING, SPEED, TETRAHEDRON, heard, make_rig, seen
from scenarios import grimm
from scenarios.free_field import CROSS
from scenarios.tracking import scored

from ssl_core.config.settings import load_settings
from ssl_core.geometry.pose import angles_deg, unit_vector
from ssl_core.geometry.tdoa import all_pairs, delays_and_jacobian
from ssl_core.health import Health
from ssl_core.units import to_stamp
from ssl_fusion.filters.bank import make_filter
from ssl_fusion.filters.consistency import Verdict
from ssl_fusion.filters.kinematics import Kinematic
from ssl_fusion.filters.observations.osls import locate
from ssl_fusion.filters.observations.position import SoundPosition, cartesian_covariance
from ssl_fusion.filters.state import State
from ssl_fusion.tracker import Tracker

HEAD = np.array([[-0.0808, -0.14, 0], [-0.0808, 0.14, 0], [0.1617, 0, 0], [0, 0, 0.2286], [0, 0, -0.2286]])
TALKER = np.array([1.5, 0.2, -0.2])


def exact_source(position, microphones):
    source = heard(0, [position], np.random.default_rng(0), microphones).sources[0]
    return source._replace(delays=delays_and_jacobian(position, microphones, all_pairs(len(microphones)), SPEED)[0])


def make_tracker(health=None, preset="grimm2002", **overrides):
    rig = make_rig(arrays={"ears": {"microphones": HEAD.tolist()}})
    return Tracker(rig, load_settings(preset, overrides), health or Health())


@pytest.mark.parametrize(
    ("microphones", "position"), [(HEAD, TALKER), (HEAD, -2 * TALKER), (CROSS, np.array([3, -9, 40]))]
)
def test_osls_is_exact_for_exact_delays(microphones, position):
    assert locate(microphones, exact_source(position, microphones), SPEED) == pytest.approx(position, rel=1e-5)


def test_osls_leaves_out_a_pair_that_caught_an_echo_and_gives_nothing_without_a_range():
    source = exact_source(TALKER, HEAD)
    assert locate(HEAD, source._replace(delays=source.delays + 3e-4 * (np.arange(10) == 4)), SPEED) == pytest.approx(
        TALKER
    )
    assert locate(HEAD, source._replace(delays=-source.delays), SPEED) is None
    assert locate(np.array(TETRAHEDRON), exact_source(TALKER, np.array(TETRAHEDRON)), SPEED) is None


def test_the_cartesian_covariance_is_that_of_grimms_sampling():
    sigmas, random = np.array([0.11, 0.04, 0.8]), np.random.default_rng(0)
    centre = [*np.radians(angles_deg(TALKER)), np.linalg.norm(TALKER)]
    azimuth, elevation, distance = random.normal(centre, sigmas, (200_000, 3)).T
    sampled = np.cov((distance[:, None] * unit_vector(azimuth, elevation)).T)
    assert cartesian_covariance(TALKER, *sigmas) == pytest.approx(sampled, rel=0.02, abs=2e-4)


@pytest.mark.parametrize(
    ("motion", "mean", "blocks"),
    [
        ("constant_velocity", [1.1, 1.0], [[1, 1], [1, 2]]),
        ("constant_acceleration", [1.3, 2.0, 10.0], [[1, 1, 1], [1, 2, 3], [1, 3, 6]]),
    ],
)
def test_a_model_starts_from_differences_of_the_first_positions(motion, mean, blocks):
    bank, origin, step = make_filter(load_settings("grimm2002", {"fusion.motion": motion}), None), np.zeros(3), 0.1
    fixes = [
        SoundPosition("ears", to_stamp(n * step), origin, np.array([x, 0, 0]), 0.04 * np.eye(3), 1)
        for n, x in enumerate([1, 1.1, 1.3])
    ]
    state = bank.start(fixes[0])
    for fix in fixes[1 : len(mean)]:
        state = bank.update(bank.predict(state, step, origin), origin, fix).state
    along_x, per_step = [0, 3, 7][: len(mean)], step ** -np.arange(len(mean))
    assert state.mean[along_x] == pytest.approx(mean)
    assert state.covariance[np.ix_(along_x, along_x)] == pytest.approx(0.04 * np.outer(per_step, per_step) * blocks)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_each_axis_has_its_own_noise_and_two_half_steps_make_a_whole_one(order):
    model, start = Kinematic(order, np.ones(3)), State(np.arange(10.0), np.zeros((10, 10)))
    whole, halves = model.predict(start, 0.4), model.predict(model.predict(start, 0.2), 0.2)
    assert halves.mean == pytest.approx(whole.mean) and halves.covariance == pytest.approx(whole.covariance)
    assert whole.covariance[0, 0] > 0 == whole.covariance[0, 1]
    assert whole.mean[0] == pytest.approx([0, 3 * 0.4, 3 * 0.4 + 7 * 0.08][order - 1])


@pytest.mark.parametrize(
    ("window", "row"),
    [
        (1, (3, 0.2158, 9.3484)),
        (2, (9, 2.7004, 19.0228)),
        (3, (15, 6.2621, 27.4884)),
        (4, (21, 10.2829, 35.4789)),
        (5, (27, 14.5734, 43.1945)),
        (10, (57, 38.0267, 79.7522)),
        (15, (87, 63.0894, 114.6929)),
        (20, (117, 88.9551, 148.8288)),
    ],
)
def test_the_intervals_are_those_of_table_4_1(window, row):
    assert grimm.table_4_1(window) == pytest.approx(row, abs=1e-4)


@pytest.mark.parametrize(("assumed", "verdict"), [(0.5, Verdict.TOO_SMALL), (1, Verdict.FITS), (3, Verdict.TOO_LARGE)])
def test_the_consistency_test_flags_a_wrong_noise_model_and_passes_the_right_one(assumed, verdict):
    assert grimm.verdicts(assumed, seed=1)[verdict] > 0.85


@pytest.mark.parametrize(("sigma_deg", "verdict"), [(0.02, "too small"), (5, "too large")])
def test_the_verdicts_are_counted_for_each_sensor(sigma_deg, verdict):
    health, random = Health(), np.random.default_rng(0)
    angles = {"fusion.azimuth_sigma_deg": sigma_deg, "fusion.elevation_sigma_deg": sigma_deg}
    tracker = make_tracker(health, **angles, **{"fusion.gate_probability": 1, "fusion.motion": "still"})
    for n in range(40):
        tracker.add(heard(0.096 * n, [TALKER], random, HEAD))
    assert health.counts[f"noise model of ears: {verdict}"] > 30
    assert health.counts["gate rejections"] == 0


@pytest.mark.parametrize("bank", ["mmae", "imm"])
@pytest.mark.parametrize(("place", "motion"), list(enumerate(grimm.MOTIONS)))
def test_the_right_model_wins_and_none_falls_below_the_floor(bank, place, motion):
    probabilities = np.mean([grimm.model_probabilities(motion, bank, seed) for seed in range(3)], axis=0)
    assert probabilities[place] > 0.7
    assert probabilities.min() > 0.99e-4


def test_the_imm_jumps_less_than_the_mmae():
    imm, mmae = (np.mean([grimm.largest_jump(bank, seed) for seed in range(4)]) for bank in ("imm", "mmae"))
    assert imm < 0.8 * mmae


@pytest.mark.parametrize("motion", ["still", "constant_velocity", "constant_acceleration", "mmae", "imm"])
@pytest.mark.parametrize("update", ["iekf", "ukf"])
def test_every_model_runs_on_raw_delays_and_pixels(motion, update):
    tracker, random = (
        make_tracker(preset="default", **{"fusion.motion": motion, "fusion.update": update}),
        np.random.default_rng(0),
    )
    for t in np.arange(0, 2, 0.064):
        position = np.array([2, 0.4 - 0.3 * t * (motion != "still"), 0.2])
        tracker.add(heard(t, [position], random))
        tracker.add(seen(t + 0.001, [position], random))
    (track,) = tracker.estimates(to_stamp(t)).tracks
    assert track.position == pytest.approx(position, abs=0.12)
    assert (track.id, track.seen, track.speaking) == (1, True, True)


def test_a_track_coasts_through_two_missing_positions_is_dropped_after_more_and_restarts():
    tracker, random, ids = make_tracker(), np.random.default_rng(0), []
    for n in range(40):
        silent = n in (15, 16) or 24 <= n < 29
        tracker.add(heard(0.096 * n, [] if silent else [TALKER + np.array([0, 0.02 * n, 0])], random, HEAD))
        ids.append([track.id for track in tracker.estimates(to_stamp(0.096 * n)).tracks])
    assert ids[5:27] == [[1]] * 22 and ids[27:30] == [[]] * 3 and ids[-5:] == [[2]] * 5


def test_an_array_that_gives_no_position_is_tracked_by_its_delays():
    tracker, random = make_tracker(), np.random.default_rng(0)
    for n in range(10):
        tracker.add(heard(0.096 * n, [TALKER], random, RING))
    (track,) = tracker.estimates(0).tracks
    assert angles_deg(track.position)[0] == pytest.approx(angles_deg(TALKER)[0], abs=2)


def test_the_filter_lowers_the_scatter_of_his_seated_talker(tmp_path):
    measured, filtered = grimm.scatter(tmp_path, 19, 0, None)
    assert (filtered < measured).all() and (filtered < [0.9, 0.8, 9]).all()


def test_the_preset_keeps_a_seated_talker_in_a_livelier_room(tmp_path):
    figures = scored(grimm.in_a_livelier_room(tmp_path, 1, None), load_settings("grimm2002"))
    assert figures["coverage"] > 0.7 and figures["false"] < 0.1
