# The take that `ssl-track calibrate` asks for: one person walks to and fro and talks, while the head swings.
duration: 25
room: {size: [6, 5, 2.8], rt60: 0.4}
variation: 0.2
frames:
  head: {position: [1.5, 2.4, 1.3], swing_deg: 25, swing_period: 4}
rig:
  frame: odom
  arrays:
    ears:
      parent: head
      position: [0, 0, 0.1]
      microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]
  cameras:
    eye: {parent: head, position: [0.08, 0, 0], width: 640, height: 480, fx: 500, fy: 500, cx: 319.5, cy: 239.5}
people:
  - path: [[0, 3.2, 3.3, 1.6], [6, 3.1, 1.5, 1.6], [12, 3.6, 3.4, 1.6], [18, 3.5, 1.4, 1.6], [25, 3.0, 3.1, 1.6]]
    speaks: [[0.5, 25]]
noises:
  - {parent: head, position: [-0.2, 0, -0.05], level_db: -10}
