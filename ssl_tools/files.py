"""Writes a whole file, and names it in any error."""

from io import BytesIO
from pathlib import Path

import soundfile

from ssl_core.units import Array


def write_wav(path: Path, samples: Array, rate: int) -> None:
    """Through Python, since libsndfile does not say why it failed."""
    soundfile.write(encoded := BytesIO(), samples, rate, "PCM_16", format="WAV")
    write_bytes(path, encoded.getvalue())


def write_bytes(path: Path, data: bytes) -> None:
    """With the file's name in the error, which only a failure to open has by itself."""
    try:
        path.write_bytes(data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
