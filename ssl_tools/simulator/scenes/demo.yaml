# A humanoid with a depth camera and a fan. Two people take turns, and face whom they address. The neck follows the robot's own
# gaze, so one of them is out of view and remembered. Its gears whine, a radio plays, and a poster hangs on the wall.
duration: 24
room: {size: [6, 5, 2.8], rt60: 0.35}
variation: 0.15
frames:
  head: {position: [1.5, 2.4, 1.3], neck: {lag: 0.1}}
rig:
  frame: odom
  arrays:
    ears:
      parent: head
      position: [0, 0, 0.1]
      microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]
  cameras:
    eye:
      parent: head
      position: [0.08, 0, 0]
      depth_topic: eye/depth
      width: 640
      height: 480
      fx: 500
      fy: 500
      cx: 319.5
      cy: 239.5
people:
  - path: [[0, 3.1, 3.4, 1.6], [13, 3.1, 3.4, 1.6], [17, 3.5, 2.9, 1.6], [24, 3.5, 2.9, 1.6]]
  - {position: [3.0, 1.2, 1.75]}
conversation: {gap: [0.4, 0.8], to_robot: 0.75}
posters:
  - {position: [5.98, 2.0, 1.7], facing_deg: 180, face_width: 0.25}
noises:
  - {parent: head, position: [-0.2, 0, -0.05], level_db: -10}
  - {sound: motor, parent: head, position: [-0.05, 0, -0.12], level_db: 0, follows_speed: true}
  - {sound: music, position: [0.6, 4.4, 1.0], level_db: -3, plays: [[3, 21]]}
