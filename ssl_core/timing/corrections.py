"""What the stages have found wrong with the rig while running, and the lines of the rig file that would mend it."""

from collections import defaultdict
from collections.abc import Iterable

from ssl_core.config.rig import Rig
from ssl_core.health import Health

LATENCY, YAW = "latency", "yaw_deg"  # s and degrees, to be added to what the rig says


def rig_line(rig: Rig, name: str, quantity: str, value: float) -> str:
    sensor, group = rig.sensor(name), "arrays" if name in rig.arrays else "cameras"
    if quantity == LATENCY:
        return f"{group}: {{{name}: {{latency: {sensor.latency + value:.3f}}}}}"
    roll, pitch, yaw = sensor.mount.rpy_deg
    return f"{group}: {{{name}: {{rpy_deg: [{roll:.1f}, {pitch:.1f}, {(yaw + value + 180) % 360 - 180:.1f}]}}}}"


def describe_lateness(rig: Rig, name: str, seconds: float, reference: str) -> str:
    if not seconds:
        return f"'{name}' agrees with {reference} again"
    return (
        f"'{name}' is stamped {abs(seconds):.2f} s {'ahead of' if seconds > 0 else 'behind'} {reference}, and is "
        f"corrected; synchronise the clocks, or put `{rig_line(rig, name, LATENCY, seconds)}` in the rig"
    )


def summarise(rig: Rig, stages: Iterable[Health]) -> dict[str, dict[str, object]]:
    """By sensor: each quantity, summed over the stages, and under "rig" the lines for those that are not 0."""
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for health in stages:
        for (name, quantity), value in health.corrections.items():
            totals[name][quantity] += value
    return {
        name: {quantity: round(value, 3) for quantity, value in found.items()}
        | {"rig": [rig_line(rig, name, *item) for item in found.items() if item[1]]}
        for name, found in totals.items()
    }
