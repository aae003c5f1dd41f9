"""Planners' files in, places and settings out.

`formats` turns bytes into tables and shapes, and `tables` picks the format. `cells` turns text
into values. `places`, `hazards`, `legs` and `benchmarks` each read one kind of file with those,
and `loading` puts places into a case.
"""
