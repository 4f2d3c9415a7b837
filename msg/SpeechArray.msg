# How much each source of one TdoaArray sounds like speech. Sent just before every TdoaArray that has sources,
# unless no speech detector runs. Without these messages, every source counts as speech.
# A lone microphone has no sources, and sends one value for all that it hears.

std_msgs/Header header  # as that of the TdoaArray
string array            # the array's name in the rig
float64[] probability   # for each source, in the same order; at most 0.5 if it has not been listened to
