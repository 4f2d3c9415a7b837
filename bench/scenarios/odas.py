"""Runs a user's `odaslive` from file to file on one thread, with the values that it ships for the USB ReSpeaker."""

from pathlib import Path

import soundfile

from scenarios.tracking import measured
from ssl_core.config.rig_file import load_rig

UP = {"direction": (0.0, 0.0, 1.0), "angle": (80.0, 100.0)}
SETTINGS = {
    "sne": {"b": 3, "alphaS": 0.1, "L": 150, "delta": 3.0, "alphaD": 0.1},
    "ssl": {"nPots": 4, "nMatches": 10, "probMin": 0.5, "nRefinedLevels": 1, "interpRate": 4}
    | {"scans": tuple({"level": level, "delta": -1} for level in (2, 4))},
    "sst": {"mode": "kalman", "add": "dynamic", "kalman": {"sigmaQ": 0.001}, "target": ()}
    | {name: ({"weight": 1.0, "mu": mu, "sigma2": 0.0025},) for name, mu in (("active", 0.4), ("inactive", 0.25))}
    | {"sigmaR2_prob": 0.0025, "sigmaR2_active": 0.0225, "sigmaR2_target": 0.0025}
    | {"Pfalse": 0.1, "Pnew": 0.1, "Ptrack": 0.8, "theta_new": 0.9, "N_prob": 5, "theta_prob": 0.8}
    | {"N_inactive": (250,) * 4, "theta_inactive": 0.9}
    | {
        "particle": {"nParticles": 1000, "Nmin": 0.7}
        | {
            f"{motion}_{name}": value
            for motion, values in {"st": (2.0, 0.04, 0.5), "ve": (0.05, 0.2, 0.3), "ac": (0.5, 0.2, 0.2)}.items()
            for name, value in zip(("alpha", "beta", "ratio"), values, strict=True)
        }
    },
    "sss": {"mode_sep": "dds", "mode_pf": "ms", "gain_sep": 1.0, "gain_pf": 10.0, "dgss": {"mu": 0.01, "lambda": 0.5}}
    | {
        "ms": {"alphaPmin": 0.07, "eta": 0.5, "alphaZ": 0.8, "thetaWin": 0.3, "alphaWin": 0.3, "maxAbsenceProb": 0.9}
        | {"Gmin": 0.01, "winSizeLocal": 3, "winSizeGlobal": 23, "winSizeFrame": 256},
        "ss": {"Gmin": 0.01, "Gmid": 0.9, "Gslope": 10.0},
    },
    "classify": {"frameSize": 4096, "winSize": 3, "tauMin": 88, "tauMax": 551, "deltaTauMax": 20}
    | {"alpha": 0.3, "gamma": 0.05, "phiMin": 0.5, "r0": 0.2},
}


def cpu_seconds(odaslive: Path, folder: Path, separate: bool) -> float:
    """On a recording folder with one array. Without `separate`, it only tracks."""
    array = load_rig(folder / "rig.yaml").main_array()
    samples = soundfile.read(folder / f"{array.name}.wav", dtype="int16")[0]
    samples.tofile(folder / "input.raw")

    def file(name: str | None) -> dict:
        return {"interface": {"type": "file", "path": str(folder / name)} if name else {"type": "blackhole"}}

    sound, nowhere = {"fS": 16000, "hopSize": 128, "nBits": 16}, {"format": "undefined"} | file(None)
    outputs = {
        "ssl": {"potential": nowhere},
        "sst": {"tracked": {"format": "json"} | file("tracked.json")},
        "sss": {name: sound | file(f"{name}.raw" if separate else None) for name in ("separated", "postfiltered")},
        "classify": {"category": nowhere},
    }
    general = {"epsilon": 1e-20, "size": {"hopSize": 128, "frameSize": 256}, "nThetas": 181, "gainMin": 0.25}
    general |= {"samplerate": {"mu": 16000, "sigma2": 0.01}, "speedofsound": {"mu": 343.0, "sigma2": 25.0}}
    general |= {"mics": tuple({"mu": tuple(one), "sigma2": (0.0,) * 9} | UP for one in array.microphones.tolist())}
    settings = {name: values | outputs.get(name, {}) for name, values in SETTINGS.items()} | {
        "version": "2.1",
        "raw": sound | {"nChannels": samples.shape[1]} | file("input.raw"),
        "mapping": {"map": tuple(channel + 1 for channel in array.channels)},
        "general": general | {"spatialfilters": (UP,)},
    }
    (folder / "odas.cfg").write_text(_libconfig(settings)[1:-1])
    return measured(odaslive, "-s", "-c", folder / "odas.cfg")[0]


def _libconfig(value: object) -> str:
    if isinstance(value, dict):
        return "{" + "".join(f"{key} = {_libconfig(one)};\n" for key, one in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_libconfig, value))})"
    return f'"{value}"' if isinstance(value, str) else f"{value:e}" if isinstance(value, float) else str(value)
