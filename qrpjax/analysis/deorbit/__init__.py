"""When does a craft come down, and how small may its sail be?"""
