# One person's face, in the frame and at the stamp of the enclosing TrackArray.

uint8 TENTATIVE=0  # too little evidence so far
uint8 CONFIRMED=1  # a person
uint8 SCENERY=2    # a face that shows no life and has not spoken, such as a poster

uint32 id                       # lasts as long as a confirmed track does; 0 until it is confirmed
uint8 status
geometry_msgs/Point position    # m
geometry_msgs/Vector3 velocity  # m/s
float64[36] covariance          # row-major, of (x, y, z, vx, vy, vz)
bool speaking
bool seen                       # a camera has just seen the face
bool range_known                # false: only the bearing is measured, and the covariance is long along it
