"""`ssl-track run` on a video or a sound file, with no rig."""

import struct

import cv2
import numpy as np
import pytest
import soundfile
from helpers import ssl_track, track
from sights import picture_with_face
from sounds import from_azimuth, hiss, speech

from ssl_core.config.rig_file import load_rig

UNIT = 1 << 16
UPRIGHT = struct.pack(">9i", UNIT, 0, 0, 0, UNIT, 0, 0, 0, 1 << 30)  # the matrix in an MP4 track's header


def phone_clip(path, quarter_turns):
    """Someone sways left of the middle. The pictures are stored turned, with the matrix that sets them upright."""
    frames = [np.rot90(picture_with_face(200 + 40 * np.sin(n / 4), 200, 90), quarter_turns) for n in range(40)]
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 15, frames[0].shape[1::-1])
    for frame in frames:
        video.write(np.ascontiguousarray(frame))
    video.release()
    c, s = (round(UNIT * one(quarter_turns * np.pi / 2)) for one in (np.cos, np.sin))
    head, _, tail = path.read_bytes().rpartition(UPRIGHT)
    path.write_bytes(head + struct.pack(">9i", c, s, 0, -s, c, 0, 0, 0, 1 << 30) + tail)
    return path


def azimuth(tracks):
    return np.degrees(np.median(np.arctan2(tracks["y"], tracks["x"])))


@pytest.mark.parametrize("quarter_turns", range(4))
def test_a_phones_video_is_upright_whichever_way_it_was_held(tmp_path, capsys, quarter_turns):
    summary, tracks = track(phone_clip(tmp_path / "clip.mp4", quarter_turns), tmp_path / "out")
    assert summary["tracks"] == 1 and azimuth(tracks) == pytest.approx(13.4, abs=3) and tracks["z"].min() > 0
    assert "640x480 px that sees 65° across, which is a guess" in capsys.readouterr().out


def test_fov_sets_the_lens_and_the_rig_that_is_written_gives_the_same_tracks(tmp_path):
    clip = phone_clip(tmp_path / "clip.mp4", 0)
    assumed = track(clip, tmp_path / "out", "--fov", 90)[1]
    assert load_rig(rig := tmp_path / "out/assumed-rig.yaml").cameras["eye"].intrinsics.fx == 320
    assert np.array_equal(track(clip, tmp_path / "again", "--rig", rig)[1]["x"], assumed["x"])


@pytest.mark.parametrize(("padding", "channels"), [((1, 1), "[1, 2, 3, 4]"), ((0, 0), "[0, 1, 2, 3]")])
def test_sound_needs_only_its_arrays_model(tmp_path, capsys, padding, channels):
    soundfile.write(take := tmp_path / "take.wav", np.pad(hiss(from_azimuth(speech(2), 70)), ((0, 0), padding)), 16000)
    assert azimuth(track(take, tmp_path / "out", "--array", "respeaker_usb")[1]) == pytest.approx(70, abs=2)
    assert f"channels {channels}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("channels", "flags", "message"),
    [
        (8, [], "8 channel(s): give --array with one of respeaker_6mic_hat, matrix_voice, minidsp_uma8"),
        (3, [], "no known model has so many; give --rig"),
        (
            16,
            ["--array", "pepper"],
            "pepper has 4 channels. The file has 16 channel(s): give --array with one of minidsp",
        ),
        (4, ["--array", "peper"], "did you mean 'pepper'"),
        (4, ["--fov", "60"], "--fov is for a video"),
        (6, ["--rig", "desk", "--array", "pepper"], "in place of a rig"),
    ],
)
def test_sound_that_cannot_be_placed_is_refused(tmp_path, capsys, channels, flags, message):
    soundfile.write(tmp_path / "take.wav", np.zeros((9000, channels)), 16000)
    assert ssl_track("run", tmp_path / "take.wav", "--out", tmp_path / "out", *flags) == 2
    assert message in capsys.readouterr().err
