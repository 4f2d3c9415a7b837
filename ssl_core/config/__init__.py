"""What users choose: the rig, the settings and the model files."""
