"""`deorbit --fit`: lifetimes from the element sets of objects in orbit."""
