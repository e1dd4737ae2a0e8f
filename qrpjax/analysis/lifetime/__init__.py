"""From the scenarios of a design to its lifetimes, verdicts and warnings."""
