"""Copies what is whole from a bag file that a crash cut short, into one that can be read."""

import bz2
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.rosbag1 import Writer

from ssl_track.inputs.sqlite_pages import message_rows

MCAP_MAGIC = b"\x89MCAP0\r\n"
MCAP_FOOTER, MCAP_CHUNK, MCAP_DATA_END = 0x02, 0x06, 0x0F
ROS1_MESSAGE, ROS1_CHUNK, ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"
LARGEST_RECORD = 2**31


def salvage(source: Path, target: Path) -> None:
    {".mcap": _mcap, ".db3": _sqlite, ".bag": _ros1}[source.suffix](source, target)


def _read(file: BinaryIO, size: int) -> bytes:
    if size > LARGEST_RECORD or len(data := file.read(size)) < size:
        raise EOFError
    return data


def _mcap(source: Path, target: Path) -> None:
    """The whole records, then a footer that points to no index."""
    with source.open("rb") as file, target.open("wb") as copy:
        copy.write(file.read(len(MCAP_MAGIC)))
        with suppress(EOFError):
            while (start := _read(file, 9))[0] not in (0, MCAP_FOOTER, MCAP_DATA_END):
                if start[0] == MCAP_CHUNK:
                    header = _read(file, 32)
                    if not any(header[28:]):  # not compressed: its records can stand alone, so part of it will do
                        _read(file, 8)
                        continue
                    file.seek(-len(header), 1)
                copy.write(start + _read(file, struct.unpack("<Q", start[1:])[0]))
        copy.write(struct.pack("<BQQQI", MCAP_FOOTER, 20, 0, 0, 0) + MCAP_MAGIC)


def _sqlite(source: Path, target: Path) -> None:
    with (
        closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as old,
        closing(sqlite3.connect(target)) as new,
    ):
        old.execute("PRAGMA writable_schema = ON")  # or SQLite refuses a file that is shorter than its header says
        for name, schema in old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
            new.execute(schema)
            with suppress(sqlite3.DatabaseError):
                # The pages that lead to the messages may have been in the part that is lost.
                for row in message_rows(source) if name == "messages" else old.execute(f'SELECT * FROM "{name}"'):
                    new.execute(f'INSERT OR IGNORE INTO "{name}" VALUES ({",".join("?" * len(row))})', row)
            if name == "message_definitions":  # rosbag2's word for an empty one, which rosbags refuses
                new.execute("DELETE FROM message_definitions WHERE encoding = 'unknown'")
        new.commit()


def _ros1(source: Path, target: Path) -> None:
    with source.open("rb") as file, Writer(target) as writer, suppress(EOFError):
        file.readline()
        connections = {}
        for header, data in _ros1_records(file):
            if header[b"op"] == ROS1_CONNECTION and header[b"conn"] not in connections:
                fields = {key: value.decode() for key, value in _ros1_fields(data).items()}
                kind, definition = fields[b"type"].replace("/", "/msg/"), fields[b"message_definition"]
                connections[header[b"conn"]] = writer.add_connection(
                    header[b"topic"].decode(),
                    kind,
                    msgdef=definition,
                    md5sum=fields[b"md5sum"],
                    callerid=header[b"conn"].hex(),
                )
            elif header[b"op"] == ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                writer.write(connections[header[b"conn"]], seconds * 10**9 + nanoseconds, data)


def _ros1_records(file: BinaryIO) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while length := file.read(4):
        header = _ros1_fields(_read(file, int.from_bytes(length, "little")))
        size = int.from_bytes(_read(file, 4), "little")
        if header.get(b"op") != ROS1_CHUNK:
            yield {b"op": b"", **header}, _read(file, size)
        elif header[b"compression"] != b"none":  # otherwise its records simply follow
            if not size:  # it was still being written
                return
            codec = bz2 if header[b"compression"] == b"bz2" else lz4.frame
            yield from _ros1_records(BytesIO(codec.decompress(_read(file, size))))


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    file, fields = BytesIO(data), {}
    while length := file.read(4):
        key, _, value = _read(file, int.from_bytes(length, "little")).partition(b"=")
        fields[key] = value
    return fields
