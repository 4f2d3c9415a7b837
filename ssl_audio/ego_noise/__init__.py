"""The robot's own noise, steady or not, and the onsets that stand out from it."""
