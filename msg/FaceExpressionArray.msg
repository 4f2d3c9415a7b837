# How each face in the FaceArray of the same camera and stamp is turned, and how its mouth moves. Sent just before it,
# if it has faces that were found in a picture.

std_msgs/Header header  # as that FaceArray's
string camera
float32[] facing        # the probability that it is turned to this camera; NaN unless a detector has just judged it
float32[] lips          # face sizes a second at which the mouth opens; NaN unless direction may not tell who talks
float32[] yaw           # rad from the line to this camera, positive to the person's own left; NaN unless just judged
