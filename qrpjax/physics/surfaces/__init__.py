"""The force and torque of a stream of light or of air on a shape."""
