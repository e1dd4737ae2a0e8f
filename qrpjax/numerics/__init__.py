"""Array helpers, polynomial functions, interpolation, and control of XLA's fusion."""
