# What depth says of each face in the FaceArray of the same camera and stamp. Sent just before it, if it has faces.
# Without these messages, range comes from face size.

std_msgs/Header header  # as that FaceArray's
string camera
float64[] range         # m from the camera; NaN where depth gave none
bool[] flat             # the face is flush with what is around it, as a picture on a wall is
