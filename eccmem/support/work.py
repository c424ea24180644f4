"""The unit in which a run is priced: one strike, or one access, that is handled singly."""

MAX_WORK = 10**8
WORK_SECONDS = 6e-6  # for one unit, so MAX_WORK takes about ten minutes
