"""What the microphones hear, from pyroomacoustics' image-source model.

The direct sound and early echoes, which carry direction, are computed afresh every 50 ms of motion.
The late echoes cost a hundred times more, and are computed afresh after each metre.
"""

import math

import numpy as np
import pyroomacoustics as pra
from scipy import signal

from ssl_core.units import Array
from ssl_tools.simulator import head
from ssl_tools.simulator.behaviour import Place
from ssl_tools.simulator.scene import Scene, Table

STEP = 0.05  # s
EARLY_ORDER = 3
HIGHEST_ORDER = 90  # a million images; a small room that rings for long would need twenty
LATE_SPACING = 1.0  # m
TABLE_REFLECTION = 0.9  # of the amplitude


class EchoingRoom:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        absorption, order = pra.inverse_sabine(scene.rt60, scene.room_size) if scene.rt60 else (1.0, 0)
        floor = absorption if scene.floor_absorption is None else scene.floor_absorption
        walls = dict.fromkeys(("east", "west", "north", "south", "ceiling"), float(absorption))
        self._materials = pra.make_materials(floor=float(floor), **walls)
        self._order = round(0.7 * order)  # the rest is more than 30 dB down
        # Its high-pass filter would keep early and late parts from adding up; `Propagation` filters instead.
        pra.constants.set("rir_hpf_enable", False)
        self.lead = pra.constants.get("frac_delay_length") // 2
        self.count = len(scene.microphones(0))

    def hear(self, dry: Array, position_at: Place) -> Array:
        return Propagation(self, dry, position_at).until(len(dry))

    def early_response(self, places: Array) -> Array:
        return self._response(places, min(EARLY_ORDER, self._order))

    def whole_response(self, places: Array) -> Array:
        """Beyond the time that the images cover, their last half is repeated, fading by 60 dB in the RT60."""
        response, scene = self._response(places, min(self._order, HIGHEST_ORDER)), self.scene
        if self._order <= HIGHEST_ORDER:
            return response
        rate, reach = scene.sample_rate, HIGHEST_ORDER / math.hypot(*1 / scene.room_size)
        half = round(rate * reach / scene.rig.speed_of_sound / 2)
        last, fade = response[half : 2 * half], 10 ** (-3 * half / rate / scene.rt60)
        repeats = range(1, math.ceil(scene.rt60 * rate / half))
        return np.vstack([response[: 2 * half], *(last * fade**number for number in repeats)])

    def places(self, source: Array, t: float) -> Array:
        """The source's at `t`, and the microphones' and the arrays' when its sound reaches each array."""
        scene, microphones, origins = self.scene, [], []
        for array in scene.rig.arrays.values():
            travel = math.dist(source, scene.sensor_pose(array, t).position) / scene.rig.speed_of_sound
            pose = scene.sensor_pose(array, t + travel)
            microphones.append(pose.to_parent(array.microphones))
            origins.append(pose.position)
        return np.vstack([source, *microphones, *origins])

    def table_echo(self, table: Table, places: Array) -> Array:
        """The source's mirror image, at each microphone whose line to it passes through the table's top."""
        source, microphones, height = places[0], places[1 : 1 + self.count], table.centre[2]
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
        """Impulse responses (taps, microphones) from the source, for `places`."""
        scene = self.scene
        room = pra.ShoeBox(scene.room_size, fs=scene.sample_rate, materials=self._materials, max_order=order)
        room.set_sound_speed(scene.rig.speed_of_sound)
        room.add_source(places[0])
        microphones, origins = np.split(places[1:], [self.count])
        room.add_microphone_array(microphones.T)
        room.compute_rir()
        responses = [response for (response,) in room.rir]
        images, gains, first = room.sources[0].images.T, room.sources[0].damping[0], 0
        for array, origin in zip(scene.rig.arrays.values(), origins, strict=True):
            own, first = slice(first, first + len(array.microphones)), first + len(array.microphones)
            if array.shell_radius:
                sphere = scene.rig.speed_of_sound, array.shell_radius, scene.sample_rate, self.lead
                responses[own] = head.on_sphere(images - origin, gains, microphones[own] - origin, *sphere).T
        taps = max(map(len, responses))
        return np.column_stack([np.pad(response, (0, taps - len(response))) for response in responses])


class Propagation:
    """One source on its way to the microphones. The scene's poses are asked for only as far as the sound is."""

    def __init__(self, room: EchoingRoom, dry: Array, position_at: Place) -> None:
        self._room, self._position_at, rate = room, position_at, room.scene.sample_rate
        self._hop = hop = round(STEP * rate)
        self._fade = signal.windows.hann(2 * hop, sym=False)
        dry = signal.sosfilt(signal.butter(2, 80, "highpass", fs=rate, output="sos"), dry) * (dry != 0)
        self._padded = np.pad(dry, (hop, 3 * hop))
        self.dry = self._padded[hop:][: len(dry)]  # may be written, up to a step before it is heard
        self._heard, self._start = np.zeros((len(self._padded) + 8 * rate, room.count)), 0
        self._early_at = self._late_at = np.array(np.inf)

    def until(self, end: int) -> Array:
        """The samples (end, microphones). Unless that is all of them, `end` is `lead` short of a whole step."""
        hop, lead = self._hop, self._room.lead
        while self._start < min(end + lead, len(self.dry)) + hop:
            if (piece := self._padded[self._start :][: 2 * hop] * self._fade).any():
                for response in self._responses(self._start / self._room.scene.sample_rate):
                    wet = signal.fftconvolve(piece[:, None], response, axes=0)[: len(self._heard) - self._start]
                    self._heard[self._start :][: len(wet)] += wet
            self._start += hop
        return self._heard[hop + lead :][:end]

    def _responses(self, t: float) -> list[Array]:
        room = self._room
        places = room.places(self._position_at(t), t)
        if (places != self._early_at).any():
            self._early, self._early_at = room.early_response(places), places
            self._tables = [room.table_echo(table, places) for table in room.scene.tables]
        if np.linalg.norm(places - self._late_at, axis=1).max() > LATE_SPACING:
            self._late, self._late_at = room.whole_response(places), places
            self._late[: len(self._early)] -= self._early
        return [self._early, self._late, *self._tables]
