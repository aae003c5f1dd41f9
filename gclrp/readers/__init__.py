"""Planners' files in; places, roads, hazards and plans for a case out.

Start at `places.read_places`. `tables` picks a file's format, `formats` and `maps` read it, and
`cells` turns text into values. `places`, `legs`, `hazards`, `routes` and `benchmarks` each read one
kind of file with those. `loading` puts places into a case, and `geocode` finds missing positions.
"""
