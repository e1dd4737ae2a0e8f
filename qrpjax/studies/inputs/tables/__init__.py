"""Reading tables of members."""
