# Four people take turns. The benchmark leaves the last out on the first day, and changes the room for the second.
duration: 52
frame_rate: 10
room: {size: [6, 5, 2.8], rt60: 0.3}
variation: 0.08
rig:
  frame: room
  arrays:
    ears: {position: [1.5, 2.4, 1.3], microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]}
  cameras:
    eye: {position: [1.4, 2.4, 1.5], width: 640, height: 480, fx: 400, fy: 400, cx: 319.5, cy: 239.5}
noises:
  - {position: [1.3, 2.4, 1.25], level_db: -20}
people:
  - {position: [2.9, 3.3, 1.6], seated: true}
  - {position: [3.1, 2.1, 1.7], seated: true}
  - {position: [2.9, 1.5, 1.6], seated: true}
  - {position: [3.1, 2.7, 1.65], seated: true}
conversation: {longest: 6, to_robot: 0.7}
