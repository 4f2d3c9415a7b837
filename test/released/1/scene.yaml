duration: 2
frame_rate: 2
room: {size: [5, 4, 2.6], rt60: 0.2}
frames:
  head: {position: [1.5, 2.0, 1.4], swing_deg: 5}
rig:
  frame: odom
  temperature_c: 21
  room: {min: [0, 0, 0], max: [5, 4, 2.6]}
  arrays:
    ears:
      parent: head
      microphones: [[0, -0.06, 0], [0, 0.06, 0]]
      masks: [{azimuth_deg: -80, radius_deg: 10}]
  cameras:
    eye: {parent: head, position: [0.08, 0, 0], width: 160, height: 120, fx: 200, fy: 200, cx: 79.5, cy: 59.5}
people:
  - {position: [2.8, 2.2, 1.5], speaks: [[0.3, 2]], face_width: 0.17}
sample_rate: 16000
