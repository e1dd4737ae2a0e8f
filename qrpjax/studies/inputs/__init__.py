"""Reading tables, studies, orbits and space weather."""
