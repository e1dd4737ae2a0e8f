"""Does a sail keep pointing?"""
