"""Each compiled kernel against its NumPy reference, on the arguments that real runs give it."""

import copy
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from helpers import LINE, RING, TETRAHEDRON, WIDE, arrival_times, delayed, make_rig, seen, track
from sounds import hear, hiss, make_audio_stage, speech

from ssl_core.compiled import KERNELS, REFERENCES
from ssl_core.config.settings import Settings
from ssl_core.health import Health
from ssl_fusion.tracker import Tracker

pytestmark = pytest.mark.skipif(os.environ.get("SSL_TRACKING_KERNELS") == "0", reason="the kernels are turned off")
OCTAGON = [[0.05 * np.cos(a), 0.05 * np.sin(a), 0] for a in np.arange(8) * np.pi / 4]


def test_every_reference_has_its_twin():
    assert {name for name in vars(KERNELS) if not name.startswith("_")} == set(REFERENCES)


@pytest.mark.parametrize(
    "microphones", [RING, LINE[:2], TETRAHEDRON, OCTAGON, WIDE], ids=["ring", "two", "solid", "eight", "wide"]
)
def test_the_twins_give_what_the_references_give(microphones, monkeypatch):
    calls = Counter()

    def compared(name):
        def call(*arguments):
            theirs = [copy.copy(one) if getattr(one, "size", 1e9) < 1e5 else one for one in arguments]
            found, expected = getattr(KERNELS, name)(*arguments), REFERENCES[name](*theirs)
            results = zip(found, expected, strict=True) if isinstance(found, tuple) else [(found, expected)]
            for ours, reference in [*results, *((a, b) for a, b in zip(arguments, theirs, strict=True) if a is not b)]:
                precision = 1e-3 if "ssl_audio" in REFERENCES[name].__module__ else 1e-6
                tolerance = precision * float(np.abs(reference).max(initial=0)) + 1e-20
                np.testing.assert_allclose(1.0 * ours, 1.0 * reference, precision, tolerance, err_msg=name)
            calls[name] += 1
            return found

        return call

    for module in [module for name, module in sys.modules.items() if name.startswith(("ssl_audio", "ssl_fusion"))]:
        for name in REFERENCES.keys() & vars(module).keys():
            monkeypatch.setattr(module, name, compared(name))
    talkers, random = ([2, 0.4, 0.2], [-1, 2, 0.3]), np.random.default_rng(0)
    samples = sum(delayed(speech(3, seed=n), arrival_times(one, microphones), 16000) for n, one in enumerate(talkers))
    playback = speech(3, seed=2) * (np.arange(48000) > 32000)
    samples = np.column_stack([hiss(samples + 4 * np.roll(playback, 99)[:, None], 3e-3), playback])
    tracker = Tracker(make_rig(arrays={"ears": {"microphones": microphones}}), Settings(), Health())
    for block in hear(make_audio_stage(microphones, parent="head", playback_channel=len(microphones)), samples):
        tracker.add(block)
        tracker.add(seen(block.end / 1e9, talkers[:1], random))
    used = {
        name for name, reference in REFERENCES.items() if microphones is not WIDE or "fusion" in reference.__module__
    }
    assert not [name for name in used if calls[name] <= 5]


def test_a_kernel_refuses_arrays_that_do_not_fit():
    state, microphones, mixing = np.zeros(7), np.array(RING), np.ones((1, 1))
    for pairs in ([[0, 4]], [[-1, 0]], [[0, 1], [1, 2]], [0, 1]):
        with pytest.raises(ValueError, match="do not fit"):
            KERNELS.mixed_delays(state, microphones, np.array(pairs), mixing, 343)
    with pytest.raises(ValueError, match="do not fit"):
        KERNELS.walk(state)


def test_without_the_kernels_the_tracks_are_the_same(humanoid, tmp_path):
    command = ["ssl-track", "run", humanoid, "--out", tmp_path / "plain", "--no-report", "--only", "audio"]
    subprocess.run(command, env=os.environ | {"SSL_TRACKING_KERNELS": "0"}, check=True, capture_output=True)
    ours = track(humanoid, tmp_path, "--only", "audio")[1]
    plain = np.genfromtxt(tmp_path / "plain/tracks.csv", delimiter=",", names=True)
    assert plain["y"] == pytest.approx(ours["y"], abs=0.01)
