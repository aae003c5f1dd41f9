"""Estimated legs keep to the land, and boats to the water.

Positions come in, and the shortest ways between them go out. `atlas` has the world's coasts,
`regions` the land masses or seas round a case and their ferries, and `ways` the legs.
"""
