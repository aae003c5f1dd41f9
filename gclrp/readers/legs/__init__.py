"""A table of legs between places in; a case's roads, or its rules for single legs, out.

Start at `road_source.apply_roads` for distances, and at `closures.read_leg_rules` for closures.
"""
