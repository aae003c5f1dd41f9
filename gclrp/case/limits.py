"""The largest case that is planned. Memory grows with the square of the visits."""

MAX_VISITS = 5000
MAX_SITES = 50_000  # can be read, to be grouped into no more delivery points than visits
MAX_DEPOTS = 200
MAX_SCENARIOS = 200
