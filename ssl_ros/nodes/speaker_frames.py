"""The tf frames of the speaker. Robots may share /tf, and two of them must not publish the same frame."""

from std_msgs.msg import Empty

from ssl_ros.nodes.stage_node import StageNode
from ssl_ros.runtime.graph import SPEAKER_FRAME, own_frame
from ssl_ros.runtime.parameters import declare


class SpeakerFrames:
    """Each node has `<namespace>/speaker`. Of those on one tf topic, the first by its namespace also has `speaker`."""

    def __init__(self, node: StageNode) -> None:
        self._node = node
        given = str(declare(node, "speaker_frame", SPEAKER_FRAME, "Name of the speaker's tf frame."))
        self._own = own_frame(node.get_namespace(), given) if given == SPEAKER_FRAME else given
        self.names = {self._own, given}
        if given == SPEAKER_FRAME:
            # Nothing is sent on it. The graph shows who else has such a publisher.
            self._claim = node.create_publisher(Empty, f"{node.resolve_topic_name('/tf')}/_speaker", 1)
            node.every(0.5, self._settle)

    def _settle(self) -> None:
        node, claims = self._node, self._node.get_publishers_info_by_topic(self._claim.topic_name)
        first = min((claim.node_namespace for claim in claims), default=node.get_namespace())
        if first >= node.get_namespace():
            self.names = {self._own, SPEAKER_FRAME}
        elif SPEAKER_FRAME in self.names:
            self.names = {self._own}
            node.get_logger().warning(f"the frame '{SPEAKER_FRAME}' is that of {first}; this node's is '{self._own}'")
