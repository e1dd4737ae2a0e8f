"""What any craft can be asked, the numbers of each, and the crafts of the real world."""
