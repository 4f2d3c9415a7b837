"""What the microphones hear, from pyroomacoustics' image-source model.

The direct sound and early echoes, which carry direction, are computed afresh every 50 ms of motion.
The late echoes cost a hundred times more, and are computed afresh after each metre.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyroomacoustics as pra
from scipy import signal

from ssl_core.units import Array
from ssl_tools.progress import progress
from ssl_tools.simulator import signals
from ssl_tools.simulator.scene import Scene

STEP = 0.05  # s
EARLY_ORDER = 3
LATE_SPACING = 1.0  # m
SPEECH_RMS = 0.03
SELF_NOISE_DB = -40  # of each microphone, against speech


def render_audio(scene: Scene) -> Array:
    """Samples (frames, microphones) of all arrays side by side."""
    random = np.random.default_rng([scene.seed, 1])
    rate, length = scene.sample_rate, round(scene.duration * scene.sample_rate)
    voices = signals.find_voices(scene.speech) if scene.speech else []
    room = EchoingRoom(scene)
    mix = np.zeros((length, len(scene.microphones(0))))
    talking = np.zeros(length)

    for number, person in enumerate(progress(scene.people, "voices")):
        if voices:
            speech = signals.recorded_speech(voices[(scene.seed + number) % len(voices)], rate, random)
        else:
            speech = signals.synthetic_speech(rate, random)
        dry = signals.take_turns(speech, person.speaks, length, rate)
        mix += room.hear(dry, person.route)
        talking += dry != 0
    if talking.any():
        mix /= np.sqrt(np.mean(mix**2) / talking.mean())

    for noise in progress(scene.noises, "noises"):
        heard = room.hear(signals.fan(length, rate, random), partial(scene.noise_position, noise))
        mix += 10 ** (noise.level_db / 20) * signals.unit_power(heard)
    mix += 10 ** (SELF_NOISE_DB / 20) * random.normal(size=mix.shape)
    return mix * min(SPEECH_RMS, 0.99 / np.abs(mix).max())


class EchoingRoom:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        absorption, order = pra.inverse_sabine(scene.rt60, scene.room_size) if scene.rt60 else (1.0, 0)
        self._absorption = float(absorption)
        self._order = round(0.7 * order)  # the rest is more than 30 dB down
        # Its high-pass filter would keep early and late parts from adding up; `hear` filters instead.
        pra.constants.set("rir_hpf_enable", False)

    def hear(self, dry: Array, position_at: Callable[[float], Array]) -> Array:
        rate = self._scene.sample_rate
        dry = signal.sosfilt(signal.butter(2, 80, "highpass", fs=rate, output="sos"), dry) * (dry != 0)
        hop = round(STEP * rate)
        fade = signal.windows.hann(2 * hop, sym=False)
        padded = np.pad(dry, (hop, 2 * hop))
        heard = np.zeros((len(padded) + 8 * rate, len(self._scene.microphones(0))))
        early_at = late_at = np.array(np.inf)
        for start in range(0, len(dry) + hop, hop):
            piece = padded[start : start + 2 * hop] * fade
            if not piece.any():
                continue
            places = np.vstack([position_at(start / rate), self._scene.microphones(start / rate)])
            if (places != early_at).any():
                early, early_at = self._response(places, min(EARLY_ORDER, self._order)), places
            if np.linalg.norm(places - late_at, axis=1).max() > LATE_SPACING:
                late, late_at = self._response(places, self._order), places
                late[: len(early)] -= early
            for response in (early, late):
                wet = signal.fftconvolve(piece[:, None], response, axes=0)[: len(heard) - start]
                heard[start : start + len(wet)] += wet
        lead = hop + pra.constants.get("frac_delay_length") // 2
        return heard[lead : lead + len(dry)]

    def _response(self, places: Array, order: int) -> Array:
        """Impulse responses (taps, microphones) from places[0] to places[1:]."""
        scene = self._scene
        walls = pra.Material(self._absorption)
        room = pra.ShoeBox(scene.room_size, fs=scene.sample_rate, materials=walls, max_order=order)
        room.set_sound_speed(scene.rig.speed_of_sound)
        room.add_source(places[0])
        room.add_microphone_array(places[1:].T)
        room.compute_rir()
        responses = [response for (response,) in room.rir]
        taps = max(map(len, responses))
        return np.column_stack([np.pad(response, (0, taps - len(response))) for response in responses])
