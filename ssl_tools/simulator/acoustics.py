"""What the microphones hear, from pyroomacoustics' image-source model.

The direct sound and early echoes, which carry direction, are computed afresh every 50 ms of motion.
The late echoes cost a hundred times more, and are computed afresh after each metre.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pyroomacoustics as pra
from scipy import signal

from ssl_core.units import Array
from ssl_tools.progress import progress
from ssl_tools.simulator import devices, head, noises, signals
from ssl_tools.simulator.scene import Noise, Scene, Table

STEP = 0.05  # s
EARLY_ORDER = 3
HIGHEST_ORDER = 90  # a million images; a small room that rings for long would need twenty
LATE_SPACING = 1.0  # m
SPEECH_RMS = 0.03
SELF_NOISE_DB = -40  # of each microphone, against speech
CHILD_PITCH = 1.25
TABLE_REFLECTION = 0.9  # of the amplitude


def render_audio(scene: Scene) -> tuple[Array, Array]:
    """Samples (frames, microphones) of all arrays side by side, and the robot's playback (frames,)."""
    random = np.random.default_rng([scene.seed, 1])
    rate, length = scene.sample_rate, round(scene.duration * scene.sample_rate)
    room = EchoingRoom(scene)
    mix = np.zeros((length, len(scene.microphones(0))))
    talking, playback = np.zeros((2, length))

    for number, person in enumerate(progress(scene.people, "voices")):
        dry = _speech_of(scene, number, length, random)
        mix += room.hear(dry, person.route)
        talking += dry != 0
    if talking.any():
        mix /= np.sqrt(np.mean(mix**2) / talking.mean())

    for noise in progress(scene.noises, "noises"):
        dry = noises.play(noise.sound, noise.plays, _effort(scene, noise, length), rate, random)
        if noise.loudspeaker:
            playback += dry
            dry = devices.through_loudspeaker(dry, noise.loudspeaker, rate)
        heard = room.hear(dry, partial(scene.noise_position, noise))
        share = noises.playing(noise.plays, length, rate).mean()
        mix += 10 ** (noise.level_db / 20) * signals.unit_power(heard) * share**0.5
    mix += 10 ** (SELF_NOISE_DB / 20) * random.normal(size=mix.shape)
    mix = devices.with_automatic_gain(mix, scene.automatic_gain_db, rate)
    return _within_scale(mix), _within_scale(playback)


def _speech_of(scene: Scene, number: int, length: int, random: np.random.Generator) -> Array:
    person, rate = scene.people[number], scene.sample_rate
    pitch = CHILD_PITCH if person.child else 1.0
    if sentences := [one for one in scene.sentences if one.person == number]:
        dry = np.zeros(length)
        for one in sentences:
            dry[round(one.start * rate) :][: len(one.samples)] = one.samples
        return dry
    if scene.speech:
        speech = signals.recorded(scene.clips_of(number), rate, random, pitch)
    else:
        speech = signals.synthetic_speech(rate, random, pitch)
    return signals.take_turns(speech, person.speaks, length, rate)


def _effort(scene: Scene, noise: Noise, length: int) -> Array:
    if not noise.follows_speed:
        return np.ones(length)
    times = np.arange(0, scene.duration + STEP, STEP)
    return np.interp(np.arange(length) / scene.sample_rate, times, scene.frames[noise.parent].effort(times))


def _within_scale(samples: Array) -> Array:
    return samples * min(SPEECH_RMS, 0.99 / (np.abs(samples).max() + 1e-20))


class EchoingRoom:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        absorption, order = pra.inverse_sabine(scene.rt60, scene.room_size) if scene.rt60 else (1.0, 0)
        floor = absorption if scene.floor_absorption is None else scene.floor_absorption
        walls = dict.fromkeys(("east", "west", "north", "south", "ceiling"), float(absorption))
        self._materials = pra.make_materials(floor=float(floor), **walls)
        self._order = round(0.7 * order)  # the rest is more than 30 dB down
        # Its high-pass filter would keep early and late parts from adding up; `hear` filters instead.
        pra.constants.set("rir_hpf_enable", False)
        self._lead = pra.constants.get("frac_delay_length") // 2
        self._count = len(scene.microphones(0))

    def hear(self, dry: Array, position_at: Callable[[float], Array]) -> Array:
        rate = self._scene.sample_rate
        dry = signal.sosfilt(signal.butter(2, 80, "highpass", fs=rate, output="sos"), dry) * (dry != 0)
        hop = round(STEP * rate)
        fade = signal.windows.hann(2 * hop, sym=False)
        padded = np.pad(dry, (hop, 2 * hop))
        heard = np.zeros((len(padded) + 8 * rate, self._count))
        early_at = late_at = np.array(np.inf)
        for start in range(0, len(dry) + hop, hop):
            piece = padded[start : start + 2 * hop] * fade
            if not piece.any():
                continue
            places = self._places(position_at(start / rate), start / rate)
            if (places != early_at).any():
                early, early_at = self._response(places, min(EARLY_ORDER, self._order)), places
                tables = [self._table_echo(table, places) for table in self._scene.tables]
            if np.linalg.norm(places - late_at, axis=1).max() > LATE_SPACING:
                late, late_at = self._whole_response(places), places
                late[: len(early)] -= early
            for response in (early, late, *tables):
                wet = signal.fftconvolve(piece[:, None], response, axes=0)[: len(heard) - start]
                heard[start : start + len(wet)] += wet
        return heard[hop + self._lead :][: len(dry)]

    def _whole_response(self, places: Array) -> Array:
        """Beyond the time that the images cover, their last half is repeated, fading by 60 dB in the RT60."""
        response, scene = self._response(places, min(self._order, HIGHEST_ORDER)), self._scene
        if self._order <= HIGHEST_ORDER:
            return response
        rate, reach = scene.sample_rate, HIGHEST_ORDER / math.hypot(*1 / scene.room_size)
        half = round(rate * reach / scene.rig.speed_of_sound / 2)
        last, fade = response[half : 2 * half], 10 ** (-3 * half / rate / scene.rt60)
        repeats = range(1, math.ceil(scene.rt60 * rate / half))
        return np.vstack([response[: 2 * half], *(last * fade**number for number in repeats)])

    def _places(self, source: Array, t: float) -> Array:
        """The source's at `t`, and the microphones' and the arrays' when its sound reaches each array."""
        scene, microphones, origins = self._scene, [], []
        for array in scene.rig.arrays.values():
            travel = math.dist(source, scene.sensor_pose(array, t).position) / scene.rig.speed_of_sound
            pose = scene.sensor_pose(array, t + travel)
            microphones.append(pose.to_parent(array.microphones))
            origins.append(pose.position)
        return np.vstack([source, *microphones, *origins])

    def _table_echo(self, table: Table, places: Array) -> Array:
        """The source's mirror image, at each microphone whose line to it passes through the table's top."""
        source, microphones, height = places[0], places[1 : 1 + self._count], table.centre[2]
        image = np.array([*source[:2], 2 * height - source[2]])
        above = np.minimum(microphones[:, 2], source[2]) > height
        share = (microphones[:, 2:] - height) / np.maximum(microphones[:, 2:] - image[2], 1e-9)
        crossings = microphones + share * (image - microphones)
        hit = above & (np.abs(crossings - table.centre)[:, :2] <= table.size / 2).all(axis=1)
        if not hit.any():
            return np.zeros((1, len(microphones)))
        # Lifted clear of the floor, since a source must be in the room. Only the distances count.
        lifted = np.vstack([image, places[1:]]) + np.array([0, 0, max(0.01 - image[2], 0)])
        return TABLE_REFLECTION * hit * self._response(lifted, 0)

    def _response(self, places: Array, order: int) -> Array:
        """Impulse responses (taps, microphones) from the source, for `_places`."""
        scene = self._scene
        room = pra.ShoeBox(scene.room_size, fs=scene.sample_rate, materials=self._materials, max_order=order)
        room.set_sound_speed(scene.rig.speed_of_sound)
        room.add_source(places[0])
        microphones, origins = np.split(places[1:], [self._count])
        room.add_microphone_array(microphones.T)
        room.compute_rir()
        responses = [response for (response,) in room.rir]
        images, gains, first = room.sources[0].images.T, room.sources[0].damping[0], 0
        for array, origin in zip(scene.rig.arrays.values(), origins, strict=True):
            own, first = slice(first, first + len(array.microphones)), first + len(array.microphones)
            if array.shell_radius:
                sphere = scene.rig.speed_of_sound, array.shell_radius, scene.sample_rate, self._lead
                responses[own] = head.on_sphere(images - origin, gains, microphones[own] - origin, *sphere).T
        taps = max(map(len, responses))
        return np.column_stack([np.pad(response, (0, taps - len(response))) for response in responses])
