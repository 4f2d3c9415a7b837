"""A robot's ordinary day, from the simulator to the files."""

import pytest
from helpers import simulate, small_humanoid, ssl_track, track
from scenarios import hiss

from ssl_core.config.settings import load_settings
from ssl_tools.simulator.scene_file import open_scene
from ssl_track.tables import TRACK_COLUMNS, read_table


def test_at_home_the_other_sounds_go_to_their_own_file(tmp_path):
    scene = open_scene("home").values | {"duration": 18}
    del scene["rig"]["cameras"]
    summary, tracks = track(simulate(scene, tmp_path), tmp_path / "out")
    score, sounds = summary["score"], read_table(tmp_path / "out/sounds.csv", TRACK_COLUMNS)
    assert score["false"] <= 0.1 and score["coverage"] > 0.85 and score["on_talker"] > 0.85
    assert summary["sounds"] == len(set(sounds["id"])) >= 3 and not sounds["speaker"].any()
    assert sounds["t"][0] < 2 < 3 < tracks["t"][0]


def test_in_a_chat_everyone_keeps_one_id_while_the_head_turns_away(tmp_path):
    scene = open_scene("chat").values | {"duration": 22}
    summary = track(simulate(scene, tmp_path), tmp_path / "out")[0]
    score = summary["score"]
    assert (summary["tracks"], score["switches"]) == (3, 0)
    assert score["rmse"] <= 0.3 and score["coverage"] >= 0.85


def test_in_a_queue_silent_walkers_are_people_and_posters_are_not(tmp_path):
    scene = open_scene("queue").values | {"duration": 14}
    summary = track(simulate(scene, tmp_path), tmp_path / "out")[0]
    assert summary["tracks"] == 2 and summary["score"]["coverage"] >= 0.7 and summary["score"]["false"] <= 0.1


@pytest.mark.parametrize("rig", hiss.RIGS)
def test_hiss_makes_no_track_even_without_the_speech_detector(rig):
    assert hiss.tracks_from_hiss(hiss.RIGS[rig], 20, 0, load_settings(overrides={"tracks.people_only": False})) == 0


def test_a_machine_is_tracked_once_steady_noise_is_kept(tmp_path):
    scene = small_humanoid(duration=3, people=[], noises=[{"position": [3.5, 3.5, 1.5], "level_db": 0}])
    del scene["rig"]["cameras"]
    flags = "--set", "audio.learn_noise=false", "--set", "fusion.favour_level=false"
    tracks = track(simulate(scene, tmp_path), tmp_path / "out", *flags)[1]
    assert len(set(tracks["t"])) > 45
    assert (tracks["y"][-1] - 2.5) / (tracks["x"][-1] - 1.5) == pytest.approx(0.5, abs=0.15)


def test_tracks_of_the_first_release_are_scored_without_the_speaker(tmp_path, capsys):
    (tmp_path / "tracks.csv").write_text(
        "t,id,x,y,z,vx,vy,vz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz,speaking,seen,range_known\n"
        "0,1,2,0,1,0,0,0,1,0,0,1,0,1,1,1,1\n"
    )
    (tmp_path / "truth.csv").write_text("t,id,x,y,z,speaking\n0,0,2,0,1,1\n")
    assert ssl_track("eval", tmp_path / "tracks.csv", tmp_path / "truth.csv") == 0
    assert {'"coverage": 1.0', '"on_talker": null'} <= {
        line.strip(" ,") for line in capsys.readouterr().out.splitlines()
    }
