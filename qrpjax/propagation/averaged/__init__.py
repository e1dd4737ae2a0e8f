"""Mean elements over decades, for a craft that keeps one rule of pointing, in either world."""
