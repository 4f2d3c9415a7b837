"""What ROS passes over in a parameter file: a section under another of a node's names, or under no node's."""

from collections.abc import Collection, Iterator, Sequence
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from ssl_core.config.settings import DECLARED
from ssl_core.config.text import read_text


def adopted(arguments: Sequence[str], namespace: str, own_name: str, names: Collection[str]) -> dict[str, Any]:
    """The values that the command line's files give under any of `names`, unless a later argument sets them again.

    A name without a namespace holds in any.
    """
    values: dict[str, Any] = {}
    for flag, argument in pairwise(arguments):
        if flag in ("-p", "--param"):
            values.pop(argument.partition(":=")[0].rpartition(":")[2], None)
        for key, section in sections(Path(argument)) if flag == "--params-file" else ():
            place, _, name = key.rpartition("/")
            if f"{place}/{name}" == f"{namespace.rstrip('/')}/{own_name}":  # ROS has read it
                values = {one: value for one, value in values.items() if one not in section}
            elif name in names and place in ("", "/**", "/*", namespace):
                values |= section
    return values


def stray_sections(path: Path, names: Collection[str]) -> list[str]:
    """Those that hold our settings, and are for none of the nodes `names`."""
    return [
        key
        for key, section in sections(path)
        if section.keys() & DECLARED and not any(fnmatch(name, key.rpartition("/")[2]) for name in names)
    ]


def sections(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name from the root, with its parameters by their dotted names. ROS itself refuses a broken file."""
    try:
        content = yaml.safe_load(read_text(path))
    except yaml.YAMLError:
        return
    for name, values in _leaves(content, "/", "ros__parameters"):
        if isinstance(values, dict):
            yield "/" + name.removesuffix("/ros__parameters").lstrip("/"), dict(_leaves(values, "."))


def _leaves(tree: Any, separator: str, last: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if isinstance(value, dict) and key != last:
            yield from ((f"{key}{separator}{name}", leaf) for name, leaf in _leaves(value, separator, last))
        else:
            yield str(key), value
