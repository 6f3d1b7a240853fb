"""The most that one scenario may ask for. Each is far above real use."""

MAX_DURATION = 100 * 365.25 * 86400
MAX_LOADS = 64
#: Capacitors without an ESR merge into one node. Each with one is a state of its own.
MAX_ESR_CAPACITORS = 16
MAX_CHARGERS = 64
MAX_BYPASSES = 64
MAX_RC_BRANCHES = 8
#: In a curve or a ramp.
MAX_POINTS = 100_000
#: Pulse edges and capture samples over the whole run: without jumps, and with them.
MAX_LOAD_EDGES = 2_000_000_000
MAX_JUMPED_EDGES = 10**15
#: The solver's steps, where it cannot jump.
MAX_STEPS = 4_000_000_000
MAX_EVENTS = 2_000_000
MAX_TRACE_ROWS = 20_000_000
#: Clock cycles in a run that skips none.
MAX_UNSKIPPED_CYCLES = 20_000_000_000
#: Of a scenario or part file, in bytes.
MAX_FILE_SIZE = 10_000_000
