"""Mean elements over decades, for a craft in one attitude mode, planar or spatial."""
