"""Everything by which other programs depend on this one, a line each. Run it to print them."""

import dataclasses
import re
from argparse import _SubParsersAction
from inspect import signature

from helpers import ROOT

import ssl_track
from ssl_core.config.rig_file import EXAMPLES
from ssl_core.config.settings import DECLARED, PRESETS
from ssl_tools.cli import _parser


def surface():
    lines = []
    for path in [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]:
        fields = [" ".join(words) for line in path.read_text().splitlines() if (words := line.split("#")[0].split())]
        lines.append(f"message {path.stem}: {', '.join(fields)}")
    for key, setting in DECLARED.items():
        lines += [
            f"setting {key} {type(setting.default).__name__}",
            *[f"setting {key} changes while running"] * (not setting.fixed),
            *(f"setting {key}={one}" for one in setting.choices),
        ]
    (commands,) = (one.choices for one in _parser()._actions if isinstance(one, _SubParsersAction))
    actions = commands["people"]._subparsers._group_actions[0].choices
    for name, command in (commands | {f"people {name}": one for name, one in actions.items()}).items():
        lines += [f"command {name} {flag}" for one in command._actions for flag in one.option_strings or [one.metavar]]
    for path in ROOT.glob("launch/*.py"):
        names = re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', path.read_text())
        lines += [f"launch {path.name} {name}" for name in names]
    # Other tests hold these pages to the running nodes.
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("interfaces.md", "gaze.md"))
    nodes = "".join(path.read_text() for path in ROOT.glob("ssl_ros/nodes/**/*.py"))
    lines += [f"service {name} {kind}" for kind, name in re.findall(r'create_service\((\w+), "([\w/]+)"', nodes)]
    lines += [f"service people/{name} {kind}" for kind, name in re.findall(r'srv\.(\w+),\s+"(?:people/)?(\w+)"', nodes)]
    lines += [f"parameter {name}" for name in re.findall(r"`(hri\.\w+)`", (ROOT / "docs/ros4hri.md").read_text())]
    lines += [
        f"topic {name} {kind}" for name, kind in re.findall(r"^\| `([/\w<>]+)` \| `(\w+(?<!_srvs)/\w+)`", manual, re.M)
    ]
    for name in set(ssl_track.__all__) - {"InputError", "__version__"}:
        public = getattr(ssl_track, name)
        if dataclasses.is_dataclass(public):
            lines += [f"library {name}.{one.name}" for one in dataclasses.fields(public)]
        else:
            lines += [f"library {name} {parameter}" for parameter in signature(public).parameters]
    methods = re.findall(r"^\| `(?:(\w+)\.)?(\w+)\((.*?)\)`", (ROOT / "docs/library.md").read_text(), re.M)
    for owner, name, arguments in ((owner or "Pipeline", *rest) for owner, *rest in methods):
        assert ", ".join(list(signature(getattr(getattr(ssl_track, owner), name)).parameters)[1:]) == arguments
        lines.append(f"library {owner}.{name}({arguments})")
    lines += [f"library Pipeline.{name}" for name, one in vars(ssl_track.Pipeline).items() if isinstance(one, property)]
    lines += [f"rig {name}" for name in EXAMPLES]
    lines += [f"preset {name}" for name in PRESETS]
    lines += [f"program {path.name}" for path in ROOT.glob("scripts/*")]
    lines += [f"scene {path.stem}" for path in ROOT.glob("ssl_tools/simulator/scenes/*")]
    return {line for line in lines if not line.endswith(" -h")}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
