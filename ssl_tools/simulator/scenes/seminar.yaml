# Gehrig's seminar room: a T-array on each wall and a camera in each corner. The lecturer walks, and
# pauses for five seconds. A projector runs, and two faces on the walls never move.
duration: 24
frame_rate: 10
room: {size: [5.9, 7.1, 3.0], rt60: 0.4}
variation: 0.3
rig:
  frame: room
  room: {min: [0, 0, 0], max: [5.9, 7.1, 3.0]}
  arrays:
    a:
      position: [0.1, 4.0, 2.1]
      microphones: &tee [[0, -0.2, 0], [0, 0, 0], [0, 0.2, 0], [0, 0, 0.3]]
    b: {position: [2.7, 7.0, 2.1], rpy_deg: [0, 0, -90], microphones: *tee}
    c: {position: [5.8, 3.2, 2.1], rpy_deg: [0, 0, 180], microphones: *tee}
    d: {position: [3.1, 0.1, 2.1], rpy_deg: [0, 0, 90], microphones: *tee}
  cameras:
    cam1:
      <<: &lens {width: 640, height: 480, fx: 620, fy: 620, cx: 319.5, cy: 239.5, distortion: [-0.15, 0.02, 0, 0]}
      position: [0.3, 0.3, 2.6]
      rpy_deg: [0, 14, 55]
    cam2: {<<: *lens, position: [5.6, 0.3, 2.6], rpy_deg: [0, 14, 125]}
    cam3: {<<: *lens, position: [5.6, 6.8, 2.6], rpy_deg: [0, 16, -135]}
    cam4: {<<: *lens, position: [0.3, 6.8, 2.6], rpy_deg: [0, 16, -45]}
people:
  - path: [[0, 1.9, 4.2, 1.7], [2, 1.9, 4.2, 1.7], [8, 4.0, 4.4, 1.7], [13, 3.6, 3.0, 1.7], [19, 2.0, 3.3, 1.7],
           [24, 2.8, 4.3, 1.7]]
    speaks: [[0.5, 10], [15, 24]]
    looks_at: [2.95, 0.5, 1.2]
posters:
  - {position: [1.4, 7.08, 1.6], facing_deg: -90, face_width: 0.3}
  - {position: [4.3, 0.02, 1.5], facing_deg: 90, face_width: 0.3}
noises:
  - {position: [3.0, 2.4, 2.6], level_db: -15}
