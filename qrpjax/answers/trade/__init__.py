"""`deorbit` for many members, as one table."""
