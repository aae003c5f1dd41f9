"""The largest case that is planned. Memory grows with the square of the visits."""

MAX_VISITS = 5000
MAX_SITES = 50_000  # can be read, to be grouped into no more delivery points than visits
MAX_DEPOTS = 200
MAX_SCENARIOS = 200
MAX_VEHICLE_TYPES = 16
MAX_EVENT_LEGS = 40_000_000  # events x (depots + visits)²: 8 events at 2,000 visits, 64 at 590
MAX_LOADS = 20_000  # more full loads than this in one scenario mean a wrong unit
DOUBTFUL_LOADS = 1500
