# Three people take turns before a 64 mm ring, with a fan 16 dB below the speech. The head turns to whoever talks.
duration: 60
frame_rate: 10
room: {size: [6, 5, 2.8], rt60: 0.4}
variation: 0.2
frames:
  head: {position: [1.5, 2.4, 1.3], turns_to_talker: true}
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
  - {position: [2.8, 3.6, 1.6], seated: true, voice: reader2609}
  - {position: [3.5, 2.4, 1.7], seated: true, voice: reader3080}
  - {position: [2.8, 1.2, 1.65], seated: true, voice: reader367}
conversation: {gap: [0.2, 1.0]}
noises:
  - {parent: head, position: [-0.2, 0, -0.05], level_db: -16}
