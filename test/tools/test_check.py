import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import yaml
from helpers import RING, simulate, small_humanoid, ssl_track, track

from ssl_core.config.rig_file import load_rig
from ssl_core.geometry.frames import Transform
from ssl_core.types.events import AudioChunk, Calibration, Picture
from ssl_core.units import SECOND
from ssl_tools.bag_writer import EPOCH, write_bag
from ssl_track.inputs.folder import Folder


@pytest.fixture(scope="module")
def walker(tmp_path_factory):
    """What the manual asks for: one person who talks and walks across the picture."""
    people = [{"path": [[0, 3.2, 3.3, 1.6], [8, 3.2, 1.6, 1.6]], "speaks": [[0.5, 8]]}]
    scene = small_humanoid(people=people, frame_rate=5, frames={"head": {"position": [1.5, 2.5, 1.4]}})
    scene["room"]["rt60"] = 0.4
    return simulate(scene, tmp_path_factory.mktemp("walker"))


@pytest.fixture
def spoil(walker, tmp_path):
    def make(audio=lambda samples: samples, camera=True, **array):
        folder = shutil.copytree(walker, tmp_path / "copy")
        soundfile.write(folder / "ears.wav", audio(soundfile.read(folder / "ears.wav")[0]), 16000, "FLOAT")
        rig = yaml.safe_load((folder / "rig.yaml").read_text())
        rig["arrays"]["ears"] |= array
        if not camera:
            del rig["cameras"]
        (folder / "rig.yaml").write_text(yaml.safe_dump(rig))
        return folder

    return make


@pytest.fixture
def check(capsys):
    def run(*arguments):
        capsys.readouterr()
        status = ssl_track("check", *arguments)
        faults = [line for line in capsys.readouterr().out.splitlines() if line.startswith("fault: ")]
        assert status == (1 if faults else 0)
        return faults

    return run


def with_channel(number, make):
    def change(samples):
        samples[:, number] = make(samples)
        return samples

    return change


def hiss(samples):
    return np.random.default_rng(0).normal(0, samples.std(), len(samples))


def test_healthy_rigs_pass(check, walker, humanoid):
    assert check(walker) == check(humanoid / "bag") == []


@pytest.mark.parametrize("name", ["aira-clean-2source", "aira-noisy-3source", "av163-seq11"])
def test_real_rigs_pass(check, shared, name):
    assert check(shared / "recordings" / name) == []


@pytest.mark.parametrize(
    ("finding", "changes"),
    [
        ("all zeros", {"audio": np.zeros_like}),
        ("channel 2 is dead", {"audio": with_channel(2, lambda samples: 0)}),
        ("channel 1 is hissing", {"audio": with_channel(1, hiss)}),
        ("channel 3 is a duplicate of channel 0", {"audio": with_channel(3, lambda samples: samples[:, 0])}),
        ("channel 1 is delayed by about", {"audio": with_channel(1, lambda samples: np.roll(samples[:, 1], 32))}),
        ("channel 1 or 3 is slightly delayed", {"audio": with_channel(1, lambda samples: np.roll(samples[:, 1], 2))}),
        ("channel order is wrong", {"channels": [1, 0, 2, 3]}),
        ("scale is wrong", {"microphones": (np.array(RING) / 2).tolist()}),
        ("scale is wrong", {"microphones": (np.array(RING) * 2).tolist()}),
        ("scale is wrong", {"microphones": (np.array(RING) * 100).tolist()}),
        ("has 1 channel", {"audio": lambda samples: samples[:, 0]}),
    ],
)
def test_a_fault_of_the_array_is_named(check, spoil, finding, changes):
    (fault,) = check(spoil(camera=False, **changes))
    assert finding in fault


@pytest.mark.parametrize(
    ("finding", "changes"),
    [
        ("is mirrored: negate the y of its microphones[.]", {"channels": [0, 3, 2, 1]}),
        ("turned: add -(89|90|91) ", {"rpy_deg": [0, 0, 90]}),
    ],
)
def test_an_array_mounted_wrongly_against_the_camera_is_named(check, spoil, finding, changes):
    (fault,) = check(spoil(**changes))
    assert re.search(finding, fault)


def bag_with(walker, path, change):
    """The recording as a bag, with `change` giving the events that stand for each."""
    recording = Folder(walker, load_rig(walker / "rig.yaml"))
    events = [(arrival, one) for arrival, event in recording.events() for one in change(event)]
    recording.events = lambda: events
    write_bag(recording, path)
    return path


@pytest.mark.parametrize(
    ("finding", "kind", "stamp"),
    [
        ("stamp is zero", Picture, lambda stamp: -EPOCH),
        ("run backwards", AudioChunk, lambda stamp: stamp - SECOND // 2 * (3 * SECOND < stamp < 4 * SECOND)),
        ("add -0.60 to the `latency` of eye", Picture, lambda stamp: stamp - SECOND * 6 // 10),
    ],
)
def test_a_fault_of_the_stamps_is_named(check, walker, tmp_path, finding, kind, stamp):
    bag = bag_with(
        walker, tmp_path / "bag", lambda one: [replace(one, stamp=stamp(one.stamp)) if isinstance(one, kind) else one]
    )
    assert finding in check(bag, "--rig", walker / "rig.yaml")[0]


@pytest.mark.parametrize("optical", [True, False])
def test_a_camera_from_tf_and_camera_info_must_be_in_its_optical_frame(check, walker, tmp_path, optical):
    lens = load_rig(walker / "rig.yaml").cameras["eye"].intrinsics
    mount = Transform("head", "lens", None, (0.08, 0, 0), (-0.5, 0.5, -0.5, 0.5) if optical else (0, 0, 0, 1))

    def change(one):
        return [mount, Calibration("eye", lens), replace(one, frame_id="lens")] if isinstance(one, Picture) else [one]

    rig = yaml.safe_load((walker / "rig.yaml").read_text()) | {"cameras": {"eye": None}}
    (tmp_path / "rig.yaml").write_text(yaml.safe_dump(rig))
    faults = check(bag_with(walker, tmp_path / "bag", change), "--rig", tmp_path / "rig.yaml")
    assert ["body frame" in fault for fault in faults] == ([] if optical else [True])


@pytest.mark.parametrize(
    ("audio", "named"),
    [
        (with_channel(2, lambda samples: 0), "channel 2 is dead"),
        (with_channel(1, hiss), "channel 1 is hissing"),
        (lambda samples: samples + np.array([0.3, -0.2, 0, 0.1]), ""),
        (lambda samples: np.clip(30 * samples, -1, 1), ""),
        (lambda samples: 1e-4 * samples, ""),
    ],
    ids=["dead", "hissing", "offset", "clipping", "quiet"],
)
def test_tracking_goes_on_through_a_fault(spoil, tmp_path, audio, named):
    summary, _ = track(spoil(audio, camera=False), tmp_path / "out")
    assert summary["score"]["rmse_deg"] < 6 and summary["score"]["coverage"] > 0.8 and summary["score"]["false"] < 0.1
    assert [named in warning for warning in summary["warnings"]] == ([True] if named else [])
