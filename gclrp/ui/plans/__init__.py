"""The Plans page: the front, the chosen plan, and the means to choose."""
