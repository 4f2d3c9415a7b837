# A block of uncompressed multichannel audio.

std_msgs/Header header  # stamp: capture time of the first sample
uint32 sample_rate      # Hz
uint16 channels
string encoding         # sample format, by GStreamer's name: S16LE, S24LE, F32LE, ...
uint8[] data            # interleaved, whole frames
