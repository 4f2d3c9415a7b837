"""Where and when the detectors run."""
