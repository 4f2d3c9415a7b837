"""Where a camera's depth pictures lie against its own."""

from typing import NamedTuple

from ssl_core.config.rig import BODY_IN_OPTICAL, Camera
from ssl_core.errors import MissingTransformError
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.frames import FrameTree
from ssl_core.geometry.pose import Pose
from ssl_core.types.events import Depth

SAME_VIEW = 0.02  # share of a picture's side


class DepthView(NamedTuple):
    lens: Intrinsics  # the depth covers its picture, at any resolution
    offset: Pose  # of the camera's picture, in the depth's axes


class Registration:
    def __init__(self, camera: Camera, frames: FrameTree) -> None:
        self._camera, self._frames = camera, frames
        self.lens: Intrinsics | None = None  # from the depth's own camera_info
        self.picture_frame = ""

    def view(self, depth: Depth, lens: Intrinsics) -> DepthView | str:
        """For the picture's `lens`. If the two cannot be brought together, says why."""
        own, frames = self.lens, (self.picture_frame, depth.frame_id)
        if all(frames) and frames[0] != frames[1]:
            if not own:
                return f"it is in the frame '{frames[1]}', and nothing comes on {self._camera.depth_info_topic}"
            try:
                between = self._frames.pose(*frames, depth.stamp)
            except MissingTransformError as error:
                return DepthView(lens, Pose()) if _same_view(own, lens) else str(error)
            return DepthView(own, own.view_from(BODY_IN_OPTICAL).inverse() @ between @ lens.view_from(BODY_IN_OPTICAL))
        # A lens in the rig may have been corrected, and then differs from any camera_info.
        if own and not self._camera.intrinsics and not _same_view(own, lens):
            return DepthView(own, own.view_from(Pose()).inverse() @ lens.view_from(Pose()))
        return DepthView(lens, Pose())


def _same_view(one: Intrinsics, other: Intrinsics) -> bool:
    shares = [(it.fx / it.width, it.fy / it.height, it.cx / it.width, it.cy / it.height) for it in (one, other)]
    return max(abs(a - b) for a, b in zip(*shares, strict=True)) < SAME_VIEW
