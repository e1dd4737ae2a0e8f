"""The attitude until re-entry: a rigid body's splitting, inside steps of the mean orbit."""
