"""Settings that change while the pipeline runs."""

from dataclasses import fields
from itertools import islice

import pytest

from ssl_core.config.settings import DECLARED, Settings
from ssl_track import InputError, Pipeline
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request

LIVE = [key for key, one in DECLARED.items() if not one.fixed]


def started(folder, states, only=None, **arguments):
    recording = open_recording(Request(folder, only=only))
    pipeline = Pipeline(recording.rig, **arguments)
    playing = pipeline.play(recording)
    return pipeline, playing, list(islice(playing, states))[-1]


def nudged(key):
    one = DECLARED[key]
    if isinstance(one.default, bool):
        return not one.default
    if isinstance(one.default, str):
        return next((choice for choice in one.choices if choice != one.default), one.default)
    if isinstance(one.default, tuple):
        return one.default
    return min(one.default + type(one.default)(one.default / 8), one.high)


def holders(root, wanted):
    """The objects that still hold one of the `wanted`, among all that can be reached from `root`."""
    found, met, waiting = [], set(), [root]
    while waiting:
        if id(one := waiting.pop()) in met:
            continue
        met.add(id(one))
        is_ours = type(one).__module__.startswith("ssl_") and hasattr(one, "__dict__")
        parts = one if isinstance(one, list | tuple) else one.values() if isinstance(one, dict) else []
        parts = vars(one).values() if is_ours else parts
        found += [type(one).__name__ for part in parts if id(part) in wanted]
        waiting += parts
    return found


def test_tracks_survive_a_change_of_all_that_can_change_and_no_part_keeps_the_old_settings(humanoid):
    old = Settings()
    pipeline, playing, before = started(humanoid, 50, settings=old, voices=True)
    wanted = {id(old), *(id(getattr(old, one.name)) for one in fields(old))}
    assert len(holders(pipeline, wanted)) > 10
    pipeline.retune({key: nudged(key) for key in LIVE if key != "tracks.confirm_at_once"})
    after = list(islice(playing, 15))[-1]
    assert {one.id for one in after.tracks} >= {one.id for one in before.tracks} and after.speaker.seen
    assert holders(pipeline, wanted) == []


@pytest.mark.parametrize(
    "change", [{"audio.min_strength": 1}, {"audio.peak_threshold": 1}, {"fusion.gate": 1e-9, "tracks.limit": 1}]
)
def test_a_change_that_shuts_all_sound_out_takes_effect(humanoid, change):
    pipeline, playing, before = started(humanoid, 30, "audio")
    pipeline.retune(change)
    assert before.speaker.speaking and not list(islice(playing, 20))[-1].speaker.speaking


def test_the_scan_can_be_stopped(humanoid):
    pipeline, playing, _ = started(humanoid, 10, "video")
    looks = []
    pipeline.taps.append(lambda one: looks.append(one.tiles) if hasattr(one, "tiles") else None)
    for rate in (400, 0):
        pipeline.retune({"vision.scan_rate": rate})
        looks.clear()
        list(islice(playing, 10))
        assert looks and any(looks) == bool(rate)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"audio.block": 0.128}, "audio.block cannot change while running: the frames"),
        ({"fusion.gate_probability": 2}, "from 0.5 to 1"),
        ({"sphere.inactive_strength": 0.5}, "must be below"),
        ({"tracks.limt": 3}, "did you mean"),
    ],
)
def test_settings_change_together_or_not_at_all(humanoid, other, cause):
    pipeline, playing, _ = started(humanoid, 20, "audio")
    with pytest.raises(InputError, match=cause):
        pipeline.retune({"audio.min_strength": 1} | other)
    pipeline.retune({"audio.block": DECLARED["audio.block"].default})  # which is no change
    assert list(islice(playing, 30))[-1].speaker.speaking
