"""What ROS4HRI's readers need of ids, matches, frames and crops."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import RING, ROOT, VGA, make_rig, seen
from sights import tracked

from ssl_core.errors import InputError
from ssl_core.types.estimates import Estimates
from ssl_core.types.measurements import Face
from ssl_core.units import to_stamp
from ssl_ros.nodes.hri.matches import Match, MatchSchedule, person_id
from ssl_ros.nodes.hri.options import read_options
from ssl_ros.nodes.hri.regions import crop
from ssl_ros.nodes.hri.roster import Roster
from ssl_ros.runtime.graph import is_our_frame

AHEAD = [2.0, 0.0, 0.0]
(TRACK,) = tracked(AHEAD).tracks
EARS, EYE = {"arrays": {"ears": {"microphones": RING}}}, {"cameras": {"eye": VGA}}


def step(roster, t, *, speaking=False, in_sight=False, place=AHEAD, **judged):
    track = replace(TRACK, position=np.array(place), speaking=speaking, seen=in_sight)
    roster.note_tracks(Estimates(to_stamp(t), (track,)))
    frame = seen(t, [place] * in_sight, np.random.default_rng(0))
    roster.note_faces(replace(frame, faces=tuple(replace(face, **judged) for face in frame.faces)))


def axes(roster):
    """Of the frames of the one face and of its gaze, as rows."""
    (name,), frames = roster.faces, roster.frames({}, roster.faces)
    return frames[f"face_{name}"].rotation.T, frames[f"gaze_{name}"].rotation.T


def options(sensors, **given):
    return read_options(make_rig(**sensors), lambda name, default, _: given.get(name.removeprefix("hri."), default))


def test_only_the_kinds_that_the_rig_senses_and_the_user_wants_are_on():
    assert options(EARS)[:2] == options(EARS | EYE, faces=False)[:2] == (True, False)
    assert options(EYE)[:2] == options(EARS | EYE, voices=False)[:2] == (False, True)


def test_crops_can_be_sized_and_turned_off():
    assert options(EYE).crop_size == (128, 128) and options(EYE, crop_width=96).crop_size == (96, 128)
    assert options(EYE, crop_height=0).crop_size is None


@pytest.mark.parametrize("given", [{"faces": "no"}, {"crop_width": -1}, {"crop_height": 6.5}, {"crop_width": True}])
def test_a_bad_parameter_is_refused_by_name(given):
    with pytest.raises(InputError, match=f"hri.{next(iter(given))} must be"):
        options(EYE, **given)


@pytest.mark.parametrize("shape", [(200, 200), (200, 200, 3)])
def test_a_crop_keeps_the_faces_shape_and_is_padded_with_black(shape):
    cropped = crop(np.full(shape, 255, np.uint8), Face(100, 100, 40, 1, 1, 0), 64, 96)
    assert cropped.shape == (96, 64, 3) and cropped[16:80].all() and not (cropped[:16].any() or cropped[80:].any())


def test_a_voice_lasts_while_its_person_is_heard_or_seen_and_some_seconds_more():
    roster, listed = Roster(), []
    for t in range(40):
        step(roster, t, speaking=t in (2, 35), in_sight=t <= 20 or t >= 30)
        listed += [t] * len(roster.voices)
    assert listed == [*range(2, 25), *range(35, 40)]


def test_each_appearance_of_a_face_has_a_new_id_that_sorts_after_its_voices():
    roster, faces = Roster(), []
    for t in np.arange(0, 9, 0.5).tolist():
        step(roster, t, speaking=True, in_sight=t % 3 < 1)
        faces += roster.faces
    (voice,) = roster.voices
    assert len(faces) == 9 and len(set(faces)) == 3 and min(faces) > voice


def test_a_face_that_came_before_its_voice_sorts_first_so_that_its_person_keeps_the_name():
    step(roster := Roster(), 1, in_sight=True)
    (face,) = roster.faces
    step(roster, 1.1, in_sight=True, speaking=True)
    assert list(roster.faces) == [face] and face < min(roster.voices)


def test_a_replay_knows_all_these_frames_for_our_own():
    step(roster := Roster(), 1, speaking=True, in_sight=True)
    assert list(map(is_our_frame, roster.frames(roster.voices, roster.faces))) == [True] * 3


def test_a_gaze_has_z_out_of_the_face_x_right_and_y_down():
    step(roster := Roster(), 1, in_sight=True, yaw=math.pi / 2)
    face, gaze = axes(roster)
    assert face == pytest.approx(np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]))
    assert gaze == pytest.approx(np.array([-face[1], -face[2], face[0]]))


def test_a_face_that_is_turned_to_a_lower_camera_looks_at_it():
    step(roster := Roster(), 1, in_sight=True, place=(place := [2, 0.5, 0.7]), yaw=0.0)
    assert axes(roster)[1][2] == pytest.approx(-np.array(place) / np.linalg.norm(place))


def test_a_yaw_holds_between_checks_and_a_head_that_turns_away_keeps_its_side():
    roster, yaws = Roster(), []
    for n, judged in enumerate([{"yaw": -0.3}, {}, {"facing": 0.0}, {"facing": 1.0, "yaw": 0.1}]):
        step(roster, 1 + n / 10, in_sight=True, **judged)
        yaws.append(math.asin(-axes(roster)[0][0, 1]))
    assert yaws == pytest.approx([-0.3, -0.3, -math.pi / 3, 0.1])


def test_a_match_goes_twice_at_once_then_with_every_update_and_then_twice_a_second():
    schedule, features = MatchSchedule(), ({"v": TRACK}, {"w": TRACK, "other": replace(TRACK, id=2)}, {})
    sent = {n: due for n in range(20) if (due := schedule.due(*features, to_stamp(n / 10)))}
    once = [(Match("v", "VOICE", "w", "FACE"), 0.9)]
    assert sent == {0: once * 2} | dict.fromkeys((1, 2, 3, 4, 9, 14, 19), once)


def test_a_match_is_taken_back_when_its_person_changes_but_not_when_its_face_goes():
    schedule = MatchSchedule()
    assert (Match("w", "FACE", "person3", "PERSON"), 0.9) in schedule.due({"v": TRACK}, {"w": TRACK}, {1: "person3"}, 0)
    assert schedule.due({"v": TRACK}, {}, {1: "person3_Ada"}, 1)[1:] == [
        (Match("v", "VOICE", "person3_Ada", "PERSON"), 0.9),
        (Match("v", "VOICE", "person3", "PERSON"), 0.0),
    ]


def test_the_manual_has_each_parameter_and_gives_the_manager_both_frames():
    manual, declared = (ROOT / "docs/ros4hri.md").read_text(), {}
    read_options(make_rig(**EYE), lambda name, default, _: declared.setdefault(name, default))
    assert set(re.findall(r"`(hri\.\w+)`", manual)) == declared.keys()
    (line,) = re.findall("ros2 launch hri_person_manager .*", manual)
    assert re.findall(r"(\w+):=", line) == ["reference_frame", "robot_reference_frame"]


def test_a_name_becomes_a_valid_part_of_a_ros4hri_topic():
    assert person_id(3, "Zoë O'Neil/李") == "person3_Zou00eb_Ou0027Neilu002fu674e"
