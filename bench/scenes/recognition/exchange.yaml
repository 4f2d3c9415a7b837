# Someone is gone from one moment to the next, another stands in their very place, and the first returns elsewhere.
duration: 60
frame_rate: 10
room: {size: [6, 5, 2.8], rt60: 0.35}
rig:
  frame: room
  arrays:
    ears: {position: [1.5, 2.4, 1.3], microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]}
  cameras:
    eye: {position: [1.4, 2.4, 1.5], width: 640, height: 480, fx: 400, fy: 400, cx: 319.5, cy: 239.5}
noises:
  - {position: [1.3, 2.4, 1.25], level_db: -20}
people:
  - {path: [[20, 3.0, 3.2, 1.6], [30, 3.1, 2.4, 1.6]], present: [[0, 19], [40, 60]], seated: true}
  - {position: [3.0, 1.6, 1.7], seated: true}
  - {position: [3.0, 3.2, 1.6], present: [[19.5, 39]], seated: true}
conversation: {longest: 6, to_robot: 0.7}
