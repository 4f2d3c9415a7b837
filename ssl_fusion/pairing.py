"""Puts each measurement together with its attributes, which come by other topics: speech verdicts, depth and bodies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ssl_core.types.measurements import Attributes, AudioBlock, Measurement

PATIENCE = 5  # measurements in a row without a field, after which a sensor is taken to send none
KEPT = 256  # measurements whose attributes may wait for them
UNDECIDED = 0.5


class Pairing:
    """A measurement waits for its attributes until its sensor's next one at most. Both methods give those now ready."""

    def __init__(self) -> None:
        self._fields: dict[tuple[str, int], dict[str, Sequence[Any]]] = {}  # by sensor and stamp
        self._waiting: dict[str, Measurement] = {}
        self._patience: dict[str, dict[str, int]] = defaultdict(dict)  # by sensor and field

    def add_attributes(self, attributes: Attributes) -> list[Measurement]:
        sensor, stamp, fields = attributes
        self._patience[sensor] |= dict.fromkeys(fields, PATIENCE)
        self._fields.setdefault((sensor, stamp), {}).update(fields)
        if len(self._fields) > KEPT:
            del self._fields[next(iter(self._fields))]
        return self._release(sensor, at_once=False)

    def add(self, measurement: Measurement) -> list[Measurement]:
        overdue = self._release(measurement.sensor, at_once=True)
        self._waiting[measurement.sensor] = measurement
        return overdue + self._release(measurement.sensor, at_once=False)

    def _release(self, sensor: str, at_once: bool) -> list[Measurement]:
        if (measurement := self._waiting.get(sensor)) is None:
            return []
        found = measurement.verdicts if isinstance(measurement, AudioBlock) else measurement.faces
        patience, fields = self._patience[sensor], self._fields.get((sensor, measurement.stamp), {})
        missing = [name for name, left in patience.items() if found and left and name not in fields]
        if missing and not at_once:
            return []
        patience |= {name: patience[name] - 1 for name in missing}
        del self._waiting[sensor]
        self._fields.pop((sensor, measurement.stamp), None)
        fitting = {name: values for name, values in fields.items() if len(values) == len(found)}
        return [_joined(measurement, fitting) if fields or missing else measurement]


def _joined(measurement: Measurement, fields: Mapping[str, Sequence[Any]]) -> Measurement:
    if isinstance(measurement, AudioBlock):
        return measurement.with_verdicts(fields.get("speech", [UNDECIDED] * len(measurement.verdicts)))
    faces = (
        replace(face, **{name: values[index] for name, values in fields.items()})
        for index, face in enumerate(measurement.faces)
    )
    return replace(measurement, faces=tuple(faces))
