"""Reading two-line element sets and OMM."""
