"""The profiles that a Halo StreamLine works out itself: one `Processed_Wind_Profile` file for each scan.

The first line is the number of heights, and each other line has a height, a direction and a speed. The time is in the
file's name.
"""

import functools
import re

from gustline.sources.tables.model import Facts, NoTableError
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

SERIAL_AND_TIME = re.compile(r"Processed_Wind_Profile_(\d+)_(\d{8})_(\d{6})", re.IGNORECASE)
HEIGHT = re.compile(r"\d+(?:[.,]\d*)?")


def _cut(lines: list[str], file_name: str) -> list[cutting.Cut]:
    """The profile as one row."""
    if not (named := SERIAL_AND_TIME.search(file_name)):
        raise NoTableError("its name lacks the time; name it as Processed_Wind_Profile_77_20240601_120000.hpl")
    gates = [cells for line in lines if len(cells := line.split()) == 3 and HEIGHT.fullmatch(cells[0])]
    if not gates:
        raise NoTableError("it has no lines of height, direction and speed; copy it again")
    row = "\t".join([f"{named[2]} {named[3]}", *(f"{direction}\t{speed}" for _, direction, speed in gates)])
    names = _names(tuple(height for height, _, _ in gates))
    return [cutting.Cut([], names, [row.replace(",", ".")], Facts(device=f"Halo-{named[1]}"))]


@functools.lru_cache(maxsize=16)
def _names(heights: tuple[str, ...]) -> str:
    metres = (float(height.replace(",", ".")) for height in heights)
    return "\t".join(["time", *(f"direction at {height:g} m\tspeed at {height:g} m" for height in metres)])


HALO = Vendor(
    Facts(format="Halo processed profile", instrument="lidar", instants=True, speed_unit="m/s"),
    known_by_file_name=r"processed_wind_profile.*\.hpl",
    cut=_cut,
)
