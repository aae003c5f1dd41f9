"""The compiled inner loop: it reads an `Instance`, and changes the plan in a `State`.

Start at `anneal`, with `layout` for the arrays. `routes` measures a route, `prices` prices a visit
and `objectives` scores a plan. Kernels allocate nothing. `bundles` and `compiler` know no model.
"""
