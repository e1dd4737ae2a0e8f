"""Which sail is best, and which way should one change?"""
