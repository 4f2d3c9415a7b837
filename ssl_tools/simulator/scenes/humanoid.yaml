# A robot with a 64 mm ring, a VGA camera and a fan in a head that swings. Two people take turns,
# talk over each other and cross. A poster hangs behind them.
duration: 20
room: {size: [6, 5, 2.8], rt60: 0.4}
variation: 0.2
frames:
  head: {position: [1.5, 2.4, 1.3], swing_deg: 35, swing_period: 6}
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
  - path: [[0, 3.3, 3.1, 1.6], [3, 3.3, 3.1, 1.6], [8, 3.2, 2.9, 1.6], [13, 3.2, 1.8, 1.6], [20, 3.4, 1.7, 1.6]]
    speaks: [[0.5, 4], [8, 12], [16.5, 20]]
  - path: [[0, 4.0, 1.4, 1.7], [8, 4.1, 1.6, 1.7], [14, 4.1, 3.2, 1.7], [17, 3.9, 3.3, 1.7], [20, 3.9, 3.3, 1.7]]
    speaks: [[4.3, 9], [12.3, 17.5]]
posters:
  - {position: [5.98, 3.0, 1.7], facing_deg: 180, face_width: 0.25}
noises:
  - {parent: head, position: [-0.2, 0, -0.05], level_db: -10}
