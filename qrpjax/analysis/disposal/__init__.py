"""What a disposal filing asks: the rules with their clocks, and the chance of a collision."""
