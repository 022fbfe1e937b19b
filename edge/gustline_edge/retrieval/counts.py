"""What the core counts. Each name stands for its place in one array, to which both kernels add."""

NAMES: "list[str]" = []
LOSS_TABLE: "list[tuple[str, str]]" = []  # the counters of input that was not used, and what each means


def _counter(name: str, loss: str = "") -> int:
    NAMES.append(name)
    if loss:
        LOSS_TABLE.append((name, loss))
    return len(NAMES) - 1


BYTES = _counter("bytes")
RAYS = _counter("rays")
REVOLUTIONS = _counter("revolutions")
WINDOWS = _counter("windows")
TOTALS = tuple(NAMES)
JUNK_BYTES = _counter("junk_bytes", "bytes that belong to no ray or header")
DAMAGED_RAYS = _counter("damaged_rays", "damaged rays dropped")
SHORT_RAYS = _counter("short_rays", "rays that end before their last gate")
BAD_HEADERS = _counter("bad_headers", "headers that lack the start time, the gates or the scan angle")
GATES_OVER_LIMIT = _counter("gates_over_limit", "rays cut to max_gates")
RAYS_OVER_LIMIT = _counter(
    "rays_over_limit", "rays dropped past max_rays in a revolution, max_line, or four geometries in a window"
)
REPEATED_RAYS = _counter("repeated_rays", "rays dropped because their time had already passed")
CLOCK_STEPS = _counter("clock_steps", "steps back of the instrument's clock by more than a window")
STARE_RAYS = _counter("stare_rays", "rays of a stare passed over")
RHI_RAYS = _counter("rhi_rays", "rays of an RHI or a level scan passed over")
SECTOR_RAYS = _counter("sector_rays", "rays passed over because they cover under half a circle")
OUT_OF_RANGE_RAYS = _counter("out_of_range_rays", "rays with no gate between the least range and the greatest height")
LOST_RAYS = _counter("lost_rays", "rays missing from their scans")
BLOCKED_VALUES = _counter("blocked_values", "values of single gates dropped as the echo or shadow of a hard target")
