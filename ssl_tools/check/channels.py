"""Does every channel carry a microphone of its own?"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ssl_audio.frontend.channels import ChannelMonitor
from ssl_audio.frontend.spectra import Framer
from ssl_core.config.rig import MicrophoneArray
from ssl_core.config.settings import AudioSettings
from ssl_core.units import Array

DUPLICATE = 1e-5  # of a channel's power that another leaves unexplained
OFTEN = 0.3  # of the blocks


def check_channels(array: MicrophoneArray, samples: Array, sample_rate: int) -> Iterator[str]:
    if not np.ptp(samples, axis=0).any():
        yield f"{array.name}: the audio is all zeros. Unmute the device, or pick another, and check `channels`."
        return
    monitor, blocks = ChannelMonitor(array), 0
    faults: Counter[tuple[int, str]] = Counter()
    for spectra in Framer(sample_rate, 0, AudioSettings()).all_spectra(samples):
        monitor.observe(spectra)
        faults.update(monitor.faults.items())
        blocks += 1
    for (microphone, fault), count in sorted(faults.items()):
        if count > OFTEN * blocks:
            yield (
                f"{array.name}: channel {array.channels[microphone]} is {fault}. Check its wiring and gain, and that "
                "`channels` lists only raw microphones; or take it out of the rig."
            )
    changes = np.diff(samples, axis=0).astype(float)  # at low frequencies, near microphones rightly agree
    products = changes.T @ changes
    for a, b in combinations(range(len(products)), 2):
        if products[a, b] ** 2 > (1 - DUPLICATE) * products[a, a] * products[b, b] > 0:
            yield (
                f"{array.name}: channel {array.channels[b]} is a duplicate of channel {array.channels[a]}. "
                "Record the device's raw channels, with nothing between that mixes them up or down."
            )
