"""YAML as people mean it, within limits on what it may cost.

YAML 1.1 reads 045 as 37, 1:30 as 90, `no` as False and 2024-01-02 as a date. Here they are text, and so is every key.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from ssl_core.config.text import read_text
from ssl_core.errors import InputError

LARGEST = 2**21  # bytes
DEEPEST = 32
MOST_EXPANDED = 2 * LARGEST  # characters, once every alias is written out
TAG = "tag:yaml.org,2002:"
MISREAD = re.compile(r"(?i)yes|no|on|off|[-+]?0[\d_].*|.*:.*|\d{4}-.*|=", re.S)


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._extents: dict[int, tuple[int, int]] = {}  # the expanded size and depth of each finished node

    def resolve(self, kind: type, value: str, implicit: tuple[bool, bool]) -> Any:
        misread = kind is yaml.ScalarNode and MISREAD.fullmatch(value)
        return f"{TAG}str" if misread else super().resolve(kind, value, implicit)

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        self._depth += 1
        node = super().compose_node(parent, index) if self._depth <= DEEPEST else None
        self._depth -= 1
        if node and not isinstance(event, yaml.AliasEvent):
            self._extents[id(node)] = self._extent_of(node)
        elif node and id(node) not in self._extents:
            _refuse(f"the alias *{event.anchor} is inside itself", event)
        if not node or self._extents[id(node)][1] > DEEPEST:
            _refuse(f"lists and mappings are nested more than {DEEPEST} deep", event)
        if self._extents[id(node)][0] > MOST_EXPANDED:
            _refuse(f"its aliases expand to more than {MOST_EXPANDED >> 20} MB", event)
        return node

    def _extent_of(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return len(node.value) + 1, 1
        children = [one for pair in node.value for one in pair] if isinstance(node, yaml.MappingNode) else node.value
        extents = [self._extents[id(child)] for child in children]
        if isinstance(node, yaml.MappingNode):
            node.value = _with_text_keys(node.value)
        return 1 + sum(size for size, _ in extents), 1 + max((depth for _, depth in extents), default=0)


def _with_text_keys(pairs: list[tuple[yaml.Node, yaml.Node]]) -> list[tuple[yaml.Node, yaml.Node]]:
    """Refuses a repeated key, which would silently replace a sensor or a setting."""
    named: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key, value in pairs:
        if not isinstance(key, yaml.ScalarNode):
            _refuse("a key must be a name, not a list or a mapping", key)
        if key.value in named:
            _refuse(f"'{key.value}' is given twice", key)
        named[key.value] = key if key.tag == f"{TAG}merge" else yaml.ScalarNode(f"{TAG}str", key.value), value
    return list(named.values())


def _refuse(problem: str, place: Any) -> None:
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=place.start_mark)


def load_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, LARGEST), path)


def parse_yaml(text: str, path: Path) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {line}{error.problem}") from error
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:  # the rest: of `!!int x`
        raise InputError(f"{path}: not YAML: {str(error).splitlines()[0]:.200}") from error
