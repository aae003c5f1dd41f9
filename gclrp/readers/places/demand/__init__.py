"""A table's columns in; every way in which they could give the demand out, likeliest first.

Start at `candidates.demand_candidates`. `goods` offers amounts, `people` offers counts of people,
and `counts` tells which columns add up to which.
"""
