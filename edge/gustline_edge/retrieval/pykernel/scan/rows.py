"""The ring: the rays of one revolution, with a row of `capacity` velocities for each gate.

Where a scan interleaves several cones, the ring gathers one of them. The rays of the others are parked at the far
end of the rows until that revolution is done. Each takes two columns there, one for velocity and one for CNR.
"""

import math
from array import array

from gustline_edge.formats.rays import MISSING, Rays, zeros
from gustline_edge.retrieval.summary import SECTORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    Ray = tuple[int, int, int]  # time_ms, azimuth_mdeg, elevation_mdeg

VERTICAL_MDEG = 89_000  # from this elevation up, a ray is vertical
UNPARKED = -1  # stands for the elevation of a parked ray that has been taken out
SECTOR_MDEG = 360_000 // SECTORS


def sector_of(azimuth_mdeg: int) -> int:
    """The sector that holds an azimuth. The first is centred on 0."""
    return (azimuth_mdeg + SECTOR_MDEG // 2) // SECTOR_MDEG % SECTORS


class Rows:
    """Takes rays from the front of `queue`."""

    def __init__(self, queue: Rays, capacity: int) -> None:
        self.queue, self.capacity = queue, capacity
        self.time_ms = zeros("q", capacity)
        self.azimuth_mdeg = zeros("i", capacity)
        self.elevation_mdeg = zeros("i", capacity)
        self.velocity = zeros("h", capacity * queue.width)
        self.cnr_sum = zeros("i", queue.width)
        self.cnr_count = zeros("i", queue.width)
        self.sector_cnr = [zeros("h", queue.width) for _ in range(SECTORS)]  # the highest at each gate
        self.sectors: list[int] = []  # those that hold a slanted ray
        self.first_mm = self.spacing_mm = 0  # of the gates
        self.cone_mdeg = 0  # the elevation of the first slanted ray
        self.count = self.gates = self.verticals = self.parked = 0

    def room(self) -> int:
        """The columns that are free. A parked ray takes its two, and one to come back to."""
        return self.capacity - self.count - 3 * self.parked

    def parked_column(self, place: int) -> int:
        """The column of a parked ray. The one before holds its CNR, and its number of gates in place of a time."""
        return self.capacity - 1 - 2 * place

    def add(self, ray: "Ray") -> None:
        """Copy the queue's first ray into the ring."""
        queue = self.queue
        start = queue.first * queue.width
        self._add(ray, queue.gates[queue.first], queue.velocity, start, queue.cnr, start, 1)

    def park(self, ray: "Ray") -> None:
        """Copy the queue's first ray to the far end of the rows."""
        queue, column = self.queue, self.parked_column(self.parked)
        gates, start = queue.gates[queue.first], queue.first * queue.width
        self.time_ms[column], self.azimuth_mdeg[column], self.elevation_mdeg[column] = ray
        self.time_ms[column - 1] = gates
        for gate in range(gates):
            self.velocity[gate * self.capacity + column] = queue.velocity[start + gate]
            self.velocity[gate * self.capacity + column - 1] = queue.cnr[start + gate]
        self.parked += 1

    def unpark(self, column: int) -> None:
        """Move a parked ray into the ring."""
        ray = self.time_ms[column], self.azimuth_mdeg[column], self.elevation_mdeg[column]
        self._add(ray, self.time_ms[column - 1], self.velocity, column, self.velocity, column - 1, self.capacity)
        self.elevation_mdeg[column] = UNPARKED

    def _add(
        self,
        ray: "Ray",
        gates: int,
        velocity: "array[int]",
        velocity_at: int,
        cnr: "array[int]",
        cnr_at: int,
        stride: int,
    ) -> None:
        count, capacity, is_vertical = self.count, self.capacity, ray[2] >= VERTICAL_MDEG
        if not count:
            self.gates = self.verticals = 0
            self.sectors.clear()
        for gate in range(self.gates, gates):
            self.cnr_sum[gate] = self.cnr_count[gate] = 0
            for earlier in range(count):
                self.velocity[gate * capacity + earlier] = MISSING
            for sector in self.sectors:
                self.sector_cnr[sector][gate] = MISSING
        self.gates = max(self.gates, gates)
        self.verticals += is_vertical
        # A vertical beam reaches the height of a slanted one's gate at a shorter range.
        rise = math.sin(math.radians(self.cone_mdeg / 1000)) if is_vertical and self.spacing_mm else 0
        sector = sector_of(ray[1])
        highest, is_first = self.sector_cnr[sector], sector not in self.sectors
        if is_first and not is_vertical:
            self.sectors.append(sector)
        for gate in range(self.gates):
            source = gate
            if rise:
                height = (self.first_mm + gate * self.spacing_mm) * rise
                source = max(0, math.floor((height - self.first_mm) / self.spacing_mm + 0.5))
            is_there = source < gates
            self.velocity[gate * capacity + count] = velocity[velocity_at + source * stride] if is_there else MISSING
            level = cnr[cnr_at + source * stride] if is_there else MISSING
            if level != MISSING:
                self.cnr_sum[gate] += level
                self.cnr_count[gate] += 1
            if not is_vertical and (is_first or level > highest[gate]):
                highest[gate] = level
        self.time_ms[count], self.azimuth_mdeg[count], self.elevation_mdeg[count] = ray
        self.count += 1
