"""Reads text files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from ssl_core.errors import InputError

# Web pages and word processors put these in. Inside a word, such as a file's name, they are meant.
ODD_SPACE = re.compile(r"(?<!\w)[\u00a0\u2007\u202f]|[\u00a0\u2007\u202f](?!\w)")


def read_text(path: Path, most_bytes: int | None = None) -> str:
    """In the Unicode encoding that a byte-order mark names, or in UTF-8, or failing that in Windows' code page 1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes and most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:  # of a name with a zero byte
        raise InputError(f"{str(path)!r}: {error}") from error
    if most_bytes and len(raw) > most_bytes:
        raise InputError(f"{path}: larger than {most_bytes >> 20} MB, which is the limit for such a file")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    else:
        text = "".join(map(_decode, raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
    if "\0" in text:
        raise InputError(f"{path}: not UTF-8 text; save the file as UTF-8")
    return ODD_SPACE.sub(" ", text).replace("\r\n", "\n").replace("\r", "\n")


def _decode(line: bytes) -> str:
    """Line by line, so that one pasted comment does not garble the names in the rest."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
