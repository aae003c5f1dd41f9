"""A study in; the files that hand its plan over out, as bytes.

Start at `files.py`, which lists them and says how to add one.
"""
