# Who is on the Track of the same id, and whether they face the robot.

uint8 OFF=0        # there is no gallery
uint8 UNDECIDED=1
uint8 NEW=2        # first met in this stay
uint8 KNOWN=3      # met or enrolled before

uint32 id
float64 facing  # the probability that the face is turned to a camera of the rig; NaN if unknown
uint32 person   # stays with a human across tracks and runs; 0 unless they are NEW or KNOWN
string name     # what a user has called them
uint8 identity
