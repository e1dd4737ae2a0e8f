"""From a deorbit study to its answer."""
