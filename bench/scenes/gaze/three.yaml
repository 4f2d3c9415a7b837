# Three people take turns at -20, 15 and 70 degrees, the last outside the picture. The fan is 10 dB below the speech,
# and at 2 rad/s the neck's gears are as loud as it.
duration: 45
room: {size: [6, 6, 2.8], rt60: 0.4}
variation: 0.15
frames:
  head: {position: [1.5, 3, 1.3], neck: {lag: 0.1}}
rig:
  frame: odom
  arrays:
    ears:
      parent: head
      position: [0, 0, 0.1]
      microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]
  cameras:
    eye: {parent: head, position: [0.08, 0, 0], width: 640, height: 480, fx: 500, fy: 500, cx: 319.5, cy: 239.5}
noises:
  - {parent: head, position: [-0.2, 0, -0.05], level_db: -10}
  - {sound: motor, parent: head, position: [-0.05, 0.03, -0.12], level_db: 0, follows_speed: true}
people:
  - {position: [3.38, 2.32, 1.6], seated: true}
  - {position: [3.72, 3.6, 1.75], seated: true}
  - {position: [2.12, 4.69, 1.65], seated: true}
conversation: {gap: [0.3, 1.0]}
