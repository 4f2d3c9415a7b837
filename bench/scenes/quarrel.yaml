# Two people interrupt each other before seven microphones on a desk.
duration: 45
frame_rate: 10
room: {size: [6, 5, 2.8], rt60: 0.3}
variation: 0.2
rig:
  frame: room
  arrays:
    ears:
      position: [1.5, 2.4, 1.2]
      microphones: [[0, 0, 0], [0.043, 0, 0], [0.0215, 0.037, 0], [-0.0215, 0.037, 0], [-0.043, 0, 0], [-0.0215, -0.037, 0], [0.0215, -0.037, 0]]
  cameras:
    eye: {position: [1.4, 2.4, 1.45], width: 640, height: 480, fx: 300, fy: 300, cx: 319.5, cy: 239.5}
people:
  - {position: [2.6, 3.3, 1.6], seated: true, voice: reader2609}
  - {position: [2.6, 1.5, 1.7], seated: true, voice: reader3080}
conversation: {gap: [-2.0, -0.8]}
