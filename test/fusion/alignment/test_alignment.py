"""The fusion stage on measurements from a rig that is off."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import RING, VGA, heard, make_rig, seen
from streams import ANNA, BEN, STEP, ids

from ssl_core.config.settings import load_settings
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.timing.corrections import summarise
from ssl_core.units import to_stamp
from ssl_fusion.stage import FusionStage


def swinging(t):
    return Pose.from_rpy_deg([0, 0, 0], [0, 0, 20 * np.sin(1.3 * t)])


def walker(t):
    return [np.array([2.2, 0.9 * np.cos(0.5 * t), 0.2])]


def fuse(seconds, voices, faces, spoil, settings=None, **keys):
    """The estimates after each step, the corrections at the end, and the faults."""
    rig = make_rig(
        arrays={"ears": {"parent": "head", "microphones": RING}}, cameras={"eye": {"parent": "head", **VGA}}, **keys
    )
    random, health, history = np.random.default_rng(0), Health(), []
    fusion = FusionStage(rig, load_settings(overrides=settings), health)
    for t in 100 + np.arange(0, seconds, STEP):
        for one in (heard(t, voices(t), random, pose=swinging(t)), seen(t, faces(t), random, swinging(t))):
            fusion.add(spoil(one), to_stamp(t + 0.05))
        history.append(fusion.estimates(to_stamp(t)))
    return history, summarise(rig, [health]), health.faults


def of_ears(change):
    return lambda one: change(one) if one.sensor == "ears" else one


def turned(degrees):
    return of_ears(lambda one: replace(one, pose=one.pose @ Pose.from_rpy_deg([0, 0, 0], [0, 0, degrees])))


def test_a_turned_array_is_corrected_and_its_rig_line_given():
    history, corrections, faults = fuse(12, walker, walker, turned(10))
    assert corrections["ears"]["yaw_deg"] == pytest.approx(-10, abs=1)
    assert corrections["ears"]["rig"][0].startswith("arrays: {ears: {rpy_deg: [0.0, 0.0, -")
    assert "is turned by" in faults["yaw of ears"]
    (track,) = history[-1].tracks
    assert track.seen and track.speaking


def test_a_talker_who_goes_out_of_view_is_not_taken_for_the_poster_that_stays():
    def place(azimuth, distance):
        return [distance * np.cos(np.radians(azimuth)), distance * np.sin(np.radians(azimuth)), 0.2]

    def faces(t):
        return [poster, *talkers[1:]] if t > 102.5 else [poster, *talkers]

    talkers, poster = [place(azimuth, 2) for azimuth in (12, -12, -30)], place(2, 3)
    history, corrections, _ = fuse(12, lambda t: [talkers[int(t - 100) // 4]], faces, turned(-10))
    assert corrections["ears"]["yaw_deg"] == pytest.approx(10, abs=2)
    assert not any(np.linalg.norm(track.position - poster) < 0.4 for track in history[-1].tracks)


def test_someone_who_is_only_heard_turns_with_the_correction_and_keeps_their_id():
    behind = np.array([-2.0, 0.5, 0.2])
    history, _, _ = fuse(12, lambda t: [behind] if t < 102 else walker(t), walker, turned(10))
    x, y, _ = next(track for track in history[-1].tracks if track.id == history[30].speaker_id).position
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(np.degrees(np.arctan2(0.5, -2)), abs=3)


def restamped(late):
    return of_ears(lambda one: replace(one, stamp=one.stamp + to_stamp(late), pose=swinging(one.stamp / 1e9 + late)))


def test_a_voice_that_an_unknown_latency_swings_over_a_poster_does_not_join_it():
    history, _, _ = fuse(6, lambda t: [[2.2, 0.0, 0.2]], lambda t: [[2.2, -0.33, 0.2]], restamped(0.36))
    assert ids(history) and not any(track.seen for one in history for track in one.tracks)


@pytest.mark.parametrize("late", [0.2, -0.36])
def test_audio_that_is_stamped_wrongly_is_corrected(late):
    history, corrections, _ = fuse(12, walker, walker, restamped(late))
    assert corrections["ears"]["latency"] == pytest.approx(late, abs=0.03)
    assert corrections["ears"]["yaw_deg"] == corrections["eye"]["latency"] == 0
    assert len(history[-1].tracks) == 1


def test_the_setting_turns_it_off():
    assert not fuse(8, walker, walker, turned(10), {"fusion.self_calibrate": False})[1]["ears"]["rig"]


@pytest.mark.parametrize("passer_by", [lambda t: [], walker], ids=["alone", "with a passer-by"])
def test_a_loudspeaker_beside_a_poster_corrects_nothing(passer_by):
    loudspeaker, poster = [3, 0.7, 0.2], [3.05, 0.2, 0.2]
    _, corrections, _ = fuse(40, lambda t: [loudspeaker], lambda t: [poster, *passer_by(t)], lambda one: one)
    assert not corrections["ears"]["rig"]


def test_one_wrong_clock_shuts_out_nobody_and_is_named():
    def ahead(one):
        return replace(one, stamp=one.stamp + to_stamp(0.7)) if one.sensor == "eye" else one

    history, corrections, faults = fuse(4, lambda t: [ANNA], lambda t: [ANNA], ahead)
    assert history[-1].speaker.seen and history[-1].speaker.speaking
    assert corrections["eye"]["latency"] == pytest.approx(0.7, abs=0.05)
    assert faults and all(message.startswith("'eye'") for message in faults.values())


def test_the_tracks_move_with_a_jump_of_odometry_and_the_room_does_not():
    jump, room = Pose.from_rpy_deg([2, -1.5, 0], [0, 0, 20]), {"min": [-1, -3, -2], "max": [6, 1, 2]}

    def jumping(one):
        return replace(one, pose=jump @ one.pose) if one.stamp > to_stamp(104) else one

    history, _, _ = fuse(7, lambda t: [ANNA if t < 102 else BEN], lambda t: [ANNA, BEN], jumping, room=room)
    assert ids(history) == {1, 2}
    assert np.array([one.position for one in history[-1].tracks]) == pytest.approx(
        jump.to_parent(np.array([ANNA, BEN])), abs=0.2
    )
