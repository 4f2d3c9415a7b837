"""RViz's layout for one rig.

The view follows `tracking_view`, a frame on the floor below the sensors. It is published while someone subscribes to
`markers`, so the rig's frame exists in tf even on a desk that has no other. People stand on the floor of the rig's
`room`, or else on z = 0.

The panel Face search shows scanned tiles in grey, search windows in white, 2σ innovation ellipses in red and faces in
green.
"""

import atexit
import shutil
import tempfile
from pathlib import Path

import yaml

from ssl_core.config.rig import Rig
from ssl_ros.runtime.graph import VIEW_FRAME, own_frame


def layout_for(template: Path, rig: Rig, namespace: str) -> Path:
    """A copy that follows this robot, and shows its first camera and array. It lasts as long as this process."""
    layout = yaml.safe_load(template.read_text())
    manager = layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = rig.frame
    manager["Views"]["Current"]["Target Frame"] = own_frame(namespace, VIEW_FRAME)
    owners = {"debug_image": list(rig.cameras), "sound_map": list(rig.arrays)}
    for display in list(manager["Displays"]):
        if (topic := display.get("Topic", {}).get("Value")) in owners and owners[topic]:
            display["Topic"]["Value"] = f"{owners[topic][0]}/{topic}"
        elif topic in owners:
            manager["Displays"].remove(display)
    path = Path(tempfile.mkdtemp(prefix="ssl_tracking_"), template.name)
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    path.write_text(yaml.safe_dump(layout, sort_keys=False))
    return path
