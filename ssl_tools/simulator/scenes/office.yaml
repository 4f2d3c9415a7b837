# Grimm's office: five microphones in a double tetrahedron with 28 cm edges, a seated talker 1.5 m
# away, and a computer under the desk.
duration: 10
room: {size: [5, 5, 3], rt60: 0.3}
variation: 0.1
rig:
  frame: office
  arrays:
    head:
      position: [1.5, 2.3, 1.47]
      microphones: [[-0.0808, -0.14, 0], [-0.0808, 0.14, 0], [0.1617, 0, 0], [0, 0, 0.2286], [0, 0, -0.2286]]
people:
  - {position: [3.0, 2.3, 1.26], speaks: [[0.5, 10]]}
noises:
  - {position: [4.2, 4.3, 0.4], level_db: -20}
