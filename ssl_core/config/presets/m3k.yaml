# Directions on the unit sphere. Its constants are the defaults of the sphere settings.
fusion.method: m3k
tracks.people_only: false
fusion.self_calibrate: false
vision.detector: haar
