"""Greets whoever arrives, and answers only what is said to the robot: python greet.py MODEL [RECORDING]

MODEL is Whisper's, such as openai/whisper-base. Without a recording, it takes the webcam and the microphones.
"""

import sys

import ssl_track


def say(text: str) -> None:
    print(text, flush=True)  # a robot would speak it


def main(model: str, recording: str | None = None) -> None:
    states = ssl_track.track(recording, transcribe=model) if recording else ssl_track.live(transcribe=model)
    for state in states:
        for event in state.events:
            if event.event == "arrived":
                say(f"Hello, visitor {event.id}.")
            elif event.event == "left":
                say(f"Goodbye, visitor {event.id}.")
        for utterance in state.utterances:
            if utterance.text and utterance.addressed > 0.5:  # false for NaN: someone out of view
                say(f"Visitor {utterance.id}, you said: {utterance.text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
