"""Pictures, point clouds and sound as messages."""

from array import array

import numpy as np
from sensor_msgs.msg import Image, PointCloud2, PointField
from std_msgs.msg import Header

from ssl_core.units import Array
from ssl_tracking.msg import Audio


def image_message(pixels: Array, stamped: Header) -> Image:
    """From BGR."""
    height, width = pixels.shape[:2]
    return Image(header=stamped, height=height, width=width, encoding="bgr8", step=3 * width, data=_bytes(pixels))


def cloud_message(points: Array, intensities: Array, stamped: Header) -> PointCloud2:
    rows, names = np.column_stack([points, intensities]).astype("<f4"), ("x", "y", "z", "intensity")
    fields = [PointField(name=name, offset=4 * n, datatype=PointField.FLOAT32, count=1) for n, name in enumerate(names)]
    layout = {"height": 1, "width": len(rows), "point_step": 16, "row_step": 16 * len(rows), "is_dense": True}
    return PointCloud2(header=stamped, fields=fields, data=_bytes(rows), **layout)


def voice_message(samples: Array, sample_rate: int, stamped: Header) -> Audio:
    """From 16-bit mono."""
    return Audio(header=stamped, sample_rate=sample_rate, channels=1, encoding="S16LE", data=_bytes(samples))


def _bytes(values: Array) -> array:
    return array("B", values.tobytes())
