"""Opens a bag's files, whole or cut short."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rosbags.highlevel import AnyReader

from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.units import to_seconds
from ssl_tools.inputs.salvage import salvage
from ssl_tools.message_types import typestore


class BagFiles:
    def __init__(self, path: Path, health: Health) -> None:
        self._path, self._paths, self._types = path, [path], typestore()
        try:
            self._survey()
        except InputError:
            if not self._salvage():
                raise
            health.fault("cut short", f"{path} was cut short; using the {self.duration:.1f} s that it holds")
        self._types = typestore(self.topics.values())

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Topic, time of arrival and message."""
        with self._open() as reader:
            if connections := [one for one in reader.connections if one.topic in topics]:
                for connection, arrival, data in reader.messages(connections):
                    yield connection.topic, arrival, reader.deserialize(data, connection.msgtype)

    def _survey(self) -> None:
        with self._open() as reader:
            if not reader.message_count:
                raise InputError(f"{self._path}: the bag holds no messages")
            self.topics = {connection.topic: connection.msgtype for connection in reader.connections}
            self.start, self.duration = reader.start_time, to_seconds(reader.duration)

    def _salvage(self) -> bool:
        path = self._path
        files = [path] if path.is_file() else [*path.glob("*.mcap"), *path.glob("*.db3")]
        self._scratch = TemporaryDirectory()  # lives as long as this does
        mended = []
        for file in sorted(files, key=lambda one: [int(digits) for digits in re.findall(r"\d+", one.stem)]):
            for candidate in (file, Path(self._scratch.name, file.name)):
                self._paths = [candidate]
                try:
                    if candidate != file:
                        salvage(file, candidate)
                    self._survey()
                except Exception:  # whatever the damage, the caller reports the bag's first error
                    continue
                mended.append(candidate)
                break
        self._paths = mended
        if mended:
            self._survey()
        return bool(mended)

    @contextmanager
    def _open(self) -> Iterator[AnyReader]:
        try:
            with AnyReader(self._paths, default_typestore=self._types) as reader:
                yield reader
        except InputError:
            raise
        except Exception as error:  # each storage format and codec fails with errors of its own
            raise InputError(f"{self._path}: not readable as a bag: {error or type(error).__name__}") from error
