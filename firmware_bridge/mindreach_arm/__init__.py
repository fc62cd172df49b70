"""Robot arms: kinematics, the motion guard, drivers and emulators. Millimetres and degrees."""
