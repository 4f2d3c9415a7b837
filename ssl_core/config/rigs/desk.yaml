# A ReSpeaker USB array and a webcam on a desk. Nothing moves, so no tf is needed.
frame: desk
arrays:
  respeaker:
    model: respeaker_usb
    device: ReSpeaker  # part of its name in `python3 -m sounddevice`
cameras:
  webcam:
    position: [-0.1, 0, 0.35]
    width: 640
    height: 480
    fx: 550.0  # about 60 degrees wide; calibrate for a better range
    fy: 550.0
    cx: 319.5
    cy: 239.5
