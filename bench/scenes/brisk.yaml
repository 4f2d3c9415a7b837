# Someone walks briskly to and fro before two ears, and pauses between sentences without standing still.
duration: 20
room: {size: [7, 6, 2.8], rt60: 0.35}
variation: 0.15
rig:
  frame: room
  arrays:
    ears: {position: [2, 3, 1.5], microphones: [[0, 0.0875, 0], [0, -0.0875, 0]], shell_radius: 0.0875}
people:
  - path: [[1.5, 2.6, 4.6, 1.6], [3, 3.6, 3.4, 1.6], [5, 2.7, 1.4, 1.6], [7, 2.7, 1.4, 1.6], [9, 3.7, 3.2, 1.6],
           [10.5, 2.7, 4.5, 1.6], [13, 2.7, 4.5, 1.6], [15, 3.6, 2.6, 1.6], [16.5, 2.8, 1.3, 1.6], [19, 3.8, 3.4, 1.6]]
    speaks: [[0.5, 3.2], [4, 7.8], [8.8, 13.6], [14.8, 20]]
