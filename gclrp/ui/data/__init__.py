"""The Data page: files, typed rows and clicks on the map in; the case's places and roads out.

Start at pages/data.py, which calls one section from each file in turn. A file goes from
`uploads.py` to `preview.py`, whose boxes are in `questions.py`, and is then edited in `tables.py`.
"""
