"""ssl-track eval"""

import json
from argparse import Namespace

import numpy as np

from ssl_tools.scoring import read_truth, score
from ssl_tools.tables import TRACK_COLUMNS, read_table


def main(options: Namespace) -> None:
    tracks, truth = read_table(options.tracks, TRACK_COLUMNS), read_truth(options.truth)
    origin = options.azimuth_from and np.array(options.azimuth_from)
    print(json.dumps(score(tracks, truth, origin).figures(), indent=2))
