"""Running a sweep in blocks: resuming, devices and clusters."""
