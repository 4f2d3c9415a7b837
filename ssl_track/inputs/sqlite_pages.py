"""Reads a bag's messages straight from SQLite's leaf pages, for a file whose tree is broken."""

from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

TABLE_LEAF = 0x0D
INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type; 8 and 9 stand for 0 and 1

Row = tuple[int, int, int, bytes]  # id, topic id, timestamp, data


def message_rows(path: Path) -> Iterator[Row]:
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
        size = 65536 if size == 1 else size
        for number in range(2, path.stat().st_size // size + 1):
            page = _page(file, number, size)
            cells = int.from_bytes(page[3:5], "big") if page[0] == TABLE_LEAF else 0
            for pointer in range(8, 8 + 2 * cells, 2):
                with suppress(IndexError, KeyError, ValueError):  # cut off, or a row of another table
                    yield _row(file, BytesIO(page[int.from_bytes(page[pointer : pointer + 2], "big") :]), size)


def _page(file: BinaryIO, number: int, size: int) -> bytes:
    file.seek(max(number - 1, 0) * size)
    if number < 2 or len(page := file.read(size)) < size:
        raise IndexError
    return page


def _varint(data: BinaryIO) -> int:
    value = 0
    while (byte := data.read(1)[0]) & 0x80:
        value = value << 7 | byte & 0x7F
    return value << 7 | byte


def _row(file: BinaryIO, cell: BinaryIO, size: int) -> Row:
    length, row_id = _varint(cell), _varint(cell)
    local = length
    if length > size - 35:  # the file format's rule for how much stays on the leaf
        least = (size - 12) * 32 // 255 - 23
        local = least + (length - least) % (size - 4)
        local = least if local > size - 35 else local
    payload, following = bytearray(cell.read(local)), cell.read(4)
    while len(payload) < length:
        overflow = _page(file, int.from_bytes(following, "big"), size)
        payload += overflow[4:]
        following = overflow[:4]

    record = BytesIO(payload)
    header_end, key, *integers, blob = (_varint(record) for _ in range(5))
    if key or record.tell() != header_end or blob < 12 or blob % 2:
        raise ValueError
    topic, stamp = (int.from_bytes(record.read(INTEGER_BYTES[kind]), "big") + (kind == 9) for kind in integers)
    return row_id, topic, stamp, record.read((blob - 12) // 2)
