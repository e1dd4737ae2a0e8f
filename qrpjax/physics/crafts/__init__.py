"""The interface of a craft, the numbers of each, and the three-dimensional crafts."""
