"""Changes that touch several parts of a case, and must keep them in step.

A case comes in, and a changed copy goes out. `history.py` keeps the changes for Undo.
"""
