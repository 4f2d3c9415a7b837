# Three people sit in an arc before a still robot, and turn to each other as they talk.
duration: 40
frame_rate: 10
room: {size: [6, 5, 2.7], rt60: 0.4}
variation: 0.1
rig:
  frame: odom
  arrays:
    ears: {position: [1.2, 2.5, 1.2], microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]}
  cameras:
    eye: {position: [1.25, 2.5, 1.1], width: 640, height: 480, fx: 450, fy: 450, cx: 319.5, cy: 239.5}
people:
  - &seated {position: [2.9, 3.3, 1.2], speaks: [[0.5, 5], [16, 20], [33, 36]], seated: true, turns_to_talker: true,
             face_width: 0.17}
  - {<<: *seated, position: [3.6, 2.5, 1.25], speaks: [[5.5, 10], [20.5, 26], [36.5, 40]]}
  - {<<: *seated, position: [2.9, 1.7, 1.15], speaks: [[10.5, 15.5], [26.5, 32.5]]}
noises:
  - {position: [1.0, 2.5, 1.05], level_db: -15}
