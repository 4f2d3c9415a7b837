# A 64 mm ring on a head that tf places, and a camera that is in the URDF.
frame: odom
arrays:
  ears:
    parent: head
    position: [0, 0, 0.1]
    microphones: [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]
cameras:
  eye:
    topic: head_camera/image_raw  # its intrinsics come from camera_info, and its pose from tf
