"""Why a value at one height is missing or doubtful. The bits are part of the summary format: never renumber them."""

NO_SIGNAL = 1  # too few rays agree on a wind, so there is no value
LOW_AVAILABILITY = 2  # under half of the rays were kept
PARTIAL_WINDOW = 4  # the scan ran for under 80 % of the window
RAIN = 8  # w holds the fall speed of rain or snow, or a strong downdraught; its onset can disturb the gust
STUCK = 16  # the gate reads 0 m/s in every direction; there is no value if a gate beside it shows a wind
FOLDED = 32  # velocities past the instrument's band were unfolded
GUST_LOWER_BOUND = 64  # the gust may have been higher: rays were lost to the band limit, noise or a front
NO_GUST = 128  # the scan is too slow or too steep for a 3 s gust, or too little of it was valid
CLOCK = 256  # the instrument's clock stepped during the window
WEAK_SIGNAL = 512  # noise that bunches near 0 m/s may have lowered the speed
UNCHECKED = 1024  # three beams fit any wind exactly, so a bad estimate or a fold cannot be seen in them
DOUBTFUL_SETTING = 2048  # a live source's messages suggest that a setting is wrong or missing; set by the service
BLOCKED = 4096  # rays that hit a mast, a tree or another hard target were dropped; the summary says where

# In the order of the bits.
NAMES = tuple(name.lower() for _, name in sorted((bit, name) for name, bit in globals().items() if name.isupper()))


def names(flags: int) -> "list[str]":
    """The names of the bits that are set."""
    return [name for bit, name in enumerate(NAMES) if flags >> bit & 1]
