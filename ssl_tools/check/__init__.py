"""The tests behind `ssl-track check`. Each gives its findings in plain words, with what to change.

They find silent, hissing, duplicated, inverted, delayed or swapped channels, and a wrong sample rate or channel count;
an array that is mirrored, turned by over 3 to 6°, or 1.5 times too large or small; a camera that is frozen, dark,
mirrored, placed by the wrong kind of frame, or 7% off in focal length; damaged files, depth that does not fit, and
holes in the poses; stamps that are zero, leap or run backwards, and a latency over 25 ms for a camera or 60 ms for an
array.
"""
