"""Estimated legs keep to the land, and boats to the water.

`atlas` has the world's coasts, and `regions` those round a case. `sight` finds the straight
stretches that stay in a region, `crossings` adds ferries, and `ways` joins them into legs.
"""
