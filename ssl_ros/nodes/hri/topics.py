"""The list of one kind of feature, and the publishers below each id on it."""

from collections.abc import Collection, Mapping
from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import Header

from ssl_ros.nodes.stage_node import StageNode
from ssl_ros.runtime.subscription import message_class

LAST_DELIVERY = Duration(seconds=0.5)


class Topics:
    """Readers take each list as the complete set, so a kind that is off has none: an empty one would erase others'."""

    def __init__(self, node: StageNode, root: str, kind: str, types: Mapping[str, Any], *, on: bool) -> None:
        self._node, self._root, self._kind, self._types = node, f"{root}/{kind}", kind, types
        self._list_type = message_class("hri_msgs/msg/IdsList")
        self._tracked = node.create_publisher(self._list_type, f"{self._root}/tracked", 1) if on else None
        self.on = on
        self.of: dict[str, dict[str, Any]] = {}  # by id and name

    def announce(self, ids: Collection[str], stamped: Header) -> None:
        if self._tracked:
            self._tracked.publish(self._list_type(header=stamped, ids=list(ids)))

    def advertise(self, ids: Collection[str]) -> None:
        for gone in self.of.keys() - ids:
            for publisher in self.of.pop(gone).values():
                self._node.destroy_publisher(publisher)
        for new in set(ids) - self.of.keys():
            create = self._node.create_publisher
            self.of[new] = {name: create(kind, f"{self._root}/{new}/{name}", 10) for name, kind in self._types.items()}

    def is_wanted(self, name: str) -> bool:
        return any(name in topics and topics[name].get_subscription_count() for topics in self.of.values())

    def warn_of_rivals(self) -> None:
        if self._tracked and self._node.count_publishers(topic := self._tracked.topic_name) > 1:
            self._node.health.fault(
                f"second publisher of {self._kind}",
                f"another node publishes {topic} too, and each list erases the other's; "
                f"stop that node, or set hri.{self._kind} to false",
            )

    def flush(self) -> None:
        if self._tracked:
            self._tracked.wait_for_all_acked(LAST_DELIVERY)
