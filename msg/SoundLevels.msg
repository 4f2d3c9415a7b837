# How loud the sound of one TdoaArray was, to be compared with lips. Sent by the array that listens to voices, if the
# rig has a camera.

std_msgs/Header header            # stamp: of the first value; frame_id: the rig's fixed frame
string array
builtin_interfaces/Duration step  # from one value to the next
float32[] level                   # the natural logarithm of the power below 3 kHz
float64 speech                    # the probability, from a lone microphone; otherwise 0
