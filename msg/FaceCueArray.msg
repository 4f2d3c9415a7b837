# More of each face in the FaceArray of the same camera and stamp. Sent just before it, if it has faces.

std_msgs/Header header  # as that FaceArray's
string camera
bool[] has_body         # a whole person was found under it, so it is no portrait
float32[] facing        # the probability that it is turned to this camera; NaN unless a detector has just judged it
float32[] lips          # face sizes a second at which the mouth opens; NaN unless direction may not tell who talks
