"""ssl-track live"""

import os
import signal
import sys
from argparse import Namespace
from contextlib import ExitStack, closing

import cv2

from ssl_core.config.models import advice
from ssl_core.config.settings import load_settings
from ssl_tools.interruption import ENDINGS
from ssl_tools.report.server import Show
from ssl_tools.terminal import Terminal
from ssl_track.devices.choice import Wish, choose
from ssl_track.devices.recorder import Recorder
from ssl_track.devices.session import Session
from ssl_track.pipeline import Pipeline
from ssl_track.state import State


def main(options: Namespace) -> None:
    cv2.setNumThreads(1)
    settings = load_settings(options.preset, dict(options.set))
    chosen = choose(Wish(options.rig, options.array, options.device, options.camera, options.fov, options.only))
    pipeline = Pipeline(chosen.rig, settings=settings, transcribe=options.transcribe, gallery=options.gallery)
    terminal = Terminal(chosen.rig.sensors[-1].mount, options.json)
    pipeline.on_fault = terminal.warn
    lacking = advice({name for health in pipeline.health.values() for name in health.lacking})
    for note in filter(None, [*chosen.notes, lacking]):
        terminal.say(f"note: {note}")
    with ExitStack() as stack:
        session = Session(pipeline)
        if options.record:
            session.record = stack.enter_context(closing(Recorder(options.record, chosen.values))).write
        if show := options.show and stack.enter_context(closing(Show(chosen.rig))):
            pipeline.taps.append(show.tap)
            terminal.say(f"Open {show.url}")
        for number in ENDINGS:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: session.stop()))
        try:
            for estimates in stack.enter_context(closing(session.run())):
                terminal.show(state := State.of(estimates))
                if show:
                    show.note(estimates, terminal.words(state))
        except BrokenPipeError:  # whoever read the lines has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    terminal.say(f"The recording: {options.record}" if options.record else "Stopped.")
