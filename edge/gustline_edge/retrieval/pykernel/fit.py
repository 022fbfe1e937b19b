"""The sine fit of one gate of one revolution, and the passes over its rays that both kinds of screening use.

Velocities and winds are in velocity counts. The parts of a ray's direction are in units of 1 / UNIT.
"""

import math

from gustline_edge.formats.rays import MISSING, NOISE_BAND, VELOCITY_SCALE, zeros
from gustline_edge.retrieval import places
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from gustline_edge.retrieval.places import Sums

    Wind = tuple[int, int, int]

ONE_M_S = VELOCITY_SCALE  # counts
UNIT_BITS = 14  # derived: a direction times a velocity then fits 31 bits
UNIT = 1 << UNIT_BITS  # the length of a ray's direction
INFINITY = float("inf")
FAR = 16000  # counts; the residual of a ray with no velocity. Derived: the difference of two fits 16 bits.
UNKNOWNS = 3  # u, v and w
LEAST_RAYS = 4  # derived: one more than the unknowns, so that the fit has a residual
MAX_HORIZONTAL, MAX_VERTICAL = 90 * ONE_M_S, 30 * ONE_M_S  # counts; derived: the sine stays within 31 bits
# Derived: the normalised determinant of a 120° arc, whose condition number is about 10. A full circle has 0.25.
LEAST_DETERMINANT = 0.006
LOW_CONE_SLOPE = 0.7  # derived: tan 35°, the lowest cone for which the thresholds of rain were set
SCATTER_LIMIT = 3.5  # standard deviations, within which a ray is near the sine; derived: 1 good ray in 2000 is beyond

# The greatest scatter that turbulence causes. Tuned on simulated storms and fronts.
TURBULENT_SCATTER_M_S = 2  # in a calm
TURBULENT_SCATTER_SHARE = 0.12  # of the speed, on top of that
TURBULENT_BAND_DIVISOR = 4.5  # and at most the band limit over this; noise scatters by the limit over √3

# The search for a first guess. Tuned on simulated folded storms.
SEARCH_SPEED = 60  # m/s, the fastest wind tried
SEARCH_BAND_DIVISOR = 5  # the grid's step along the beam is the band limit over this
SEARCH_RAYS = 48  # at most so many are used
PHASE_TURN = 65536  # the whole band, as a phase of 16 bits
PHASE_BIN_BITS = 10  # a miss is counted in bins of so many bits of phase
PHASE_BINS = PHASE_TURN >> PHASE_BIN_BITS  # in the whole band
GREATEST_MISS = 16  # bins; a bad estimate costs no more than this
TIE_ROOM = 4096  # derived: more than the square of any distance on the grid


def read_seed(sums: "Sums") -> "Wind | None":
    """A gate's recent wind, if it is still believed."""
    place = places.SEED
    return (int(sums[place]), int(sums[place + 1]), int(sums[place + 2])) if sums[places.SEED_LIFE] else None


def solve(sums: "Sequence[float]") -> "tuple[float, float, float, float] | None":
    """u, v, w and the determinant from the normal equations; None if the azimuths cannot give them."""
    ee, en, ez = sums[places.EE], sums[places.EN], sums[places.EZ]
    nn, nz, zz = sums[places.NN], sums[places.NZ], sums[places.ZZ]
    ey, ny, zy = sums[places.EY], sums[places.NY], sums[places.ZY]
    minor_e, minor_n, minor_z = nn * zz - nz * nz, ee * zz - ez * ez, ee * nn - en * en
    cross_en, cross_ez, cross_nz = ez * nz - en * zz, en * nz - ez * nn, en * ez - ee * nz
    determinant = ee * minor_e + en * cross_en + ez * cross_ez
    if sums[places.KEPT] < UNKNOWNS or determinant <= LEAST_DETERMINANT * (ee + nn) * (ee + nn) * zz:
        return None
    return (
        (minor_e * ey + cross_en * ny + cross_ez * zy) / determinant,
        (cross_en * ey + minor_n * ny + cross_nz * zy) / determinant,
        (cross_ez * ey + cross_nz * ny + minor_z * zy) / determinant,
        determinant,
    )


def fall_scale(cosine: float, sine: float) -> float:
    """How many times greater a fall speed must be on this cone. On a low one, a slight inflow looks like it."""
    return max(1.0, LOW_CONE_SLOPE * cosine / sine)


def squares_about(sums: "Sequence[float]", u: float, v: float, w: float) -> float:
    """The sum of squared residuals, in (m/s)², about the wind that solves these normal equations."""
    return max(0.0, sums[places.YY] - u * sums[places.EY] - v * sums[places.NY] - w * sums[places.ZY])


class Fit:
    """The working rows for one gate, and the result of the last `refit`. `gl_fit` in cext/kernel.h explains each."""

    def __init__(self, capacity: int) -> None:
        self.east, self.north, self.up = zeros("h", capacity), zeros("h", capacity), zeros("h", capacity)
        self.unfolded, self.residual = zeros("h", capacity), zeros("h", capacity)
        self.keep = bytearray(capacity)
        self.support = self.saved_keep = bytearray(capacity)  # never needed at once, so they share a row
        self.velocity: Sequence[int] = ()
        self.count = self.clear = self.band = self.kept = 0
        self.noise_band = NOISE_BAND
        self.vetted = self.is_divided = False
        self.cosine = self.sine = self.determinant = self.squares = 0.0
        self.changes = self.wide_changes = self.change_count = 0.0
        self.wind: Wind = (0, 0, 0)
        self.sums = [0.0] * places.FIT_SUMS

    def unfold(self, wind: "Wind", band: int) -> None:
        """Give each ray the alias that is nearest to the wind's sine, and its residual."""
        pause()
        u, v, w = wind
        east, north, up, velocity = self.east, self.north, self.up, self.velocity
        unfolded, residuals = self.unfolded, self.residual
        for ray in range(self.count):
            model = (u * east[ray] + v * north[ray] + w * up[ray] + UNIT // 2) >> UNIT_BITS
            residual = velocity[ray] - model
            if residual > band:
                residual -= 2 * band if residual <= 3 * band else 4 * band
            elif residual < -band:
                residual += 2 * band if residual >= -3 * band else 4 * band
            if velocity[ray] != MISSING and -FAR < residual < FAR and MISSING < model + residual < -MISSING:
                unfolded[ray], residuals[ray] = model + residual, residual
            else:
                unfolded[ray], residuals[ray] = 0, FAR

    def keep_within(self, wind: "Wind", band: int, limit: int) -> int:
        """Unfold about a wind, and keep the rays within a limit of its sine. Returns their number."""
        self.unfold(wind, band)
        for ray in range(self.count):
            self.keep[ray] = abs(self.residual[ray]) <= limit
        return sum(memoryview(self.keep)[: self.count])

    def save_keep(self) -> None:
        """Remember which rays are kept."""
        memoryview(self.saved_keep)[: self.count] = memoryview(self.keep)[: self.count]

    def restore_keep(self) -> None:
        """Keep the rays that `save_keep` remembered."""
        memoryview(self.keep)[: self.count] = memoryview(self.saved_keep)[: self.count]

    def along(self, wind: "Wind", ray: int) -> int:
        """The velocity that a wind gives along a ray."""
        return (wind[0] * self.east[ray] + wind[1] * self.north[ray] + wind[2] * self.up[ray]) >> UNIT_BITS

    def speed(self) -> float:
        """The horizontal speed of the fit, in velocity counts."""
        return math.sqrt(self.wind[0] * self.wind[0] + self.wind[1] * self.wind[1])

    def refit(self) -> bool:
        """Least squares on the kept rays. False if they give no wind, or none that there can be."""
        pause()
        kept = ee = en = ez = nn = nz = zz = ey = ny = zy = yy = 0
        east, north, up, unfolded, keep = self.east, self.north, self.up, self.unfolded, self.keep
        for ray in range(self.count):
            if keep[ray]:
                e, n, z, y = east[ray], north[ray], up[ray], unfolded[ray]
                kept += 1
                ee, en, ez = ee + e * e, en + e * n, ez + e * z
                nn, nz, zz = nn + n * n, nz + n * z, zz + z * z
                ey, ny, zy = ey + e * y, ny + n * y, zy + z * y
                yy += y * y
        sums, square, mixed = self.sums, 1 / (UNIT * UNIT), 1 / (UNIT * ONE_M_S)
        self.kept, sums[places.KEPT], sums[places.YY] = kept, float(kept), yy / (ONE_M_S * ONE_M_S)
        sums[places.EE], sums[places.EN], sums[places.EZ] = ee * square, en * square, ez * square
        sums[places.NN], sums[places.NZ], sums[places.ZZ] = nn * square, nz * square, zz * square
        sums[places.EY], sums[places.NY], sums[places.ZY] = ey * mixed, ny * mixed, zy * mixed
        solution = solve(sums)
        if solution is None:
            return False
        u, v, w = solution[0] * ONE_M_S, solution[1] * ONE_M_S, solution[2] * ONE_M_S
        if max(abs(u), abs(v)) > MAX_HORIZONTAL or abs(w) > MAX_VERTICAL:
            return False
        self.wind = (math.floor(u + 0.5), math.floor(v + 0.5), math.floor(w + 0.5))
        self.determinant = solution[3]
        self.squares = squares_about(sums, solution[0], solution[1], solution[2])
        return True

    def scatter(self) -> float:
        """The standard deviation (m/s) of the kept rays about the fit."""
        return math.sqrt(self.squares / max(1, self.kept - UNKNOWNS))

    def is_turbulence(self) -> bool:
        """Whether the scatter is one that turbulence can cause. A wider one has bad estimates or a front in it."""
        by_speed = TURBULENT_SCATTER_M_S + TURBULENT_SCATTER_SHARE * self.speed() / ONE_M_S
        return self.scatter() <= min(by_speed, self.noise_band / (TURBULENT_BAND_DIVISOR * ONE_M_S))

    def distance(self, one: "Wind", other: "Wind") -> float:
        """How far apart two winds are, in m/s along the beam."""
        u, v, w = (one[0] - other[0]) * self.cosine, (one[1] - other[1]) * self.cosine, (one[2] - other[2]) * self.sine
        return math.sqrt(u * u + v * v + w * w) / ONE_M_S

    def search(self) -> "Wind":
        """The wind on a coarse grid that the rays marked in `keep` fit best, whichever way they are folded.

        Velocities become phases of 16 bits, which wrap just as the band does.
        """
        step = int(self.noise_band / SEARCH_BAND_DIVISOR / self.cosine)
        reach, to_phase = SEARCH_SPEED * ONE_M_S // step, PHASE_TURN / 2 / self.noise_band
        marked = [ray for ray in range(self.count) if self.keep[ray]]
        rays = [
            (
                int(self.velocity[ray] * to_phase) + (1 << PHASE_BIN_BITS) // 2,
                int(self.east[ray] * (step * to_phase / UNIT)),
                int(self.north[ray] * (step * to_phase / UNIT)),
            )
            for ray in marked[:: len(marked) // SEARCH_RAYS + 1]
        ]
        best, least = (0, 0, 0), -1
        for row in range(-reach, reach + 1):
            half = int(math.sqrt(reach * reach - row * row))
            for column in range(-half, half + 1):
                pause()
                cost = 0
                for phase, east, north in rays:
                    above = (phase - column * east - row * north) % PHASE_TURN >> PHASE_BIN_BITS
                    miss = min(above, PHASE_BINS - above, GREATEST_MISS)
                    cost += miss * miss
                # Among aliases that fit equally well, the slowest wins.
                cost = cost * TIE_ROOM + row * row + column * column
                if least < 0 or cost < least:
                    best, least = (column * step, row * step, 0), cost
        return best
