# What the learned models say of each face in the FaceArray of the same camera and stamp. Sent just before it, if it
# has faces and bodies are sought.

std_msgs/Header header  # as that FaceArray's
string camera
bool[] has_body         # a whole person was found under it, so it is no portrait
