"""Does every channel carry a microphone of its own?"""

from collections import Counter
from collections.abc import Iterator

from ssl_audio.frontend.channels import ChannelMonitor
from ssl_audio.frontend.spectra import Framer
from ssl_audio.frontend.wiring import channel_fault
from ssl_core.config.rig import MicrophoneArray
from ssl_core.config.settings import AudioSettings
from ssl_core.units import Array

OFTEN = 0.3  # of the blocks


def check_channels(array: MicrophoneArray, stream: Array, sample_rate: int) -> Iterator[str]:
    """`stream` is (samples, all channels)."""
    if whole := channel_fault(array, stream):
        yield f"{array.name}: {whole[1]}."
        return
    monitor, framer, blocks = ChannelMonitor(array), Framer(sample_rate, 0, AudioSettings()), 0
    faults: Counter[tuple[int, str]] = Counter()
    for first in range(0, len(stream) - framer.length + 1, framer.step):
        samples = stream[first : first + framer.length, array.channels]
        monitor.observe(framer.spectra(samples), samples)
        faults.update(monitor.faults.items())
        blocks += 1
    for (microphone, fault), count in sorted(faults.items()):
        if count > OFTEN * blocks:
            yield (
                f"{array.name}: channel {array.channels[microphone]} is {fault}. Check its wiring and gain, and that "
                "`channels` lists only raw microphones; or take it out of the rig."
            )
