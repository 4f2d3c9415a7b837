# Sent just before each TrackArray, while someone subscribes.

std_msgs/Header header  # as that TrackArray's
string session          # changes when ids start again from 1
Person[] people         # in the order of its tracks
