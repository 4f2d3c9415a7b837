"""Do the stamps run forward, and on one clock?"""

from collections.abc import Iterator

import numpy as np

from ssl_core.units import SECOND
from ssl_tools.check.evidence import Evidence

BACKWARD = 0.05  # s; less is jitter
DISAGREEMENT = 0.25  # s; less is the drivers' own delay


def check_stamps(evidence: Evidence) -> Iterator[str]:
    ages = {}
    for sensor, pairs in evidence.stamps.items():
        arrivals, stamps = (np.array(pairs) - pairs[0][0]).T / SECOND
        ages[sensor] = float(np.median(arrivals - stamps))
        if (step := np.diff(stamps).min(initial=0)) < -BACKWARD:
            yield f"{sensor}: the stamps run backwards, by up to {-step:.2f} s. Stamp from one steady clock."
        elif np.ptp(stamps) < np.ptp(arrivals) / 100:
            yield f"{sensor}: the stamps stand still. The driver must set header.stamp to the time of capture."
    odd = max(ages, key=lambda sensor: abs(ages[sensor]), default="")
    usual = min(ages, key=lambda sensor: abs(ages[sensor]), default="")
    if ages and abs(lead := ages[usual] - ages[odd]) > DISAGREEMENT:
        yield (
            f"{odd}: its stamps disagree with those of {usual} by {lead:+.2f} s. "
            f"Synchronise their clocks, or add {lead:.2f} to the `latency` of {odd} in the rig."
        )
