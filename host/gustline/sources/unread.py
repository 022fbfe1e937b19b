"""Formats that people have and that are not read: each is named, with what to do instead."""

import re
from pathlib import Path

AS_TABLE = "convert it to a table with the columns time, speed_10m and direction_10m"
# (a pattern for the first bytes, what the file is, the cure)
BY_START = (
    (rb".{0,100}?GRIB...[\x01\x02]", "GRIB", "download it as NetCDF, or convert it with grib_to_netcdf"),
    (rb".{0,100}?BUFR...[\x02-\x04]", "BUFR", "export the same data as a text table or NetCDF"),
    (rb"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}", "a raw ISD station record", AS_TABLE),
    (rb'"?STATION"?,"?DATE\b[^\n]*\bWND\b', "an ISD station record with its wind in one coded column", AS_TABLE),
    (rb"\d{4} \d\d \d\d \d\d(?: +-?\d+){8}\s*\n", "an ISD-Lite station record", AS_TABLE),
    (
        rb"\W*FORMAT-1(?:\.\d)?\s",
        "a Scintec sodar's file, with a block for each profile",
        "convert it to a table with the columns time, height, speed and direction",
    ),
    (rb'"TOB[123]"', "a Campbell logger's binary file", "convert it to TOA5 with CardConvert"),
    (rb"LOCATION,.*\nDESIGN CONDITIONS,", "an EnergyPlus typical year", "download a series of real years as CSV"),
    (rb'\s*[\[{].*"(?:utc_offset_seconds":|parameter": ?\{)', "a weather service's JSON", "download it as CSV"),
    (
        rb"(?:[^\n]*\n){1,30}?(\d{4}-\d\d)[,;\t][^\n]*\n(?!\1)(\d{4}-\d\d)[,;\t][^\n]*\n(?!\2)\d{4}-\d\d[,;\t]",
        "a table of monthly means",
        "give hourly or daily values",
    ),
    (rb".{0,200}<WindTurbineGenerator", "a turbine's power curve", "give it with --power-curve"),
)
# These have no published mark, so a file that is not text is known by its suffix.
BY_SUFFIX = {
    ".rld": ("an NRG logger's binary file", "export it as text with SymphoniePRO"),
    ".rwd": ("an NRG logger's binary file", "export it as text with Symphonie Data Retriever"),
    ".ndf": ("a Nomad logger's binary file", "export it as text with Nomad Desktop"),
    ".wnd": ("a Kintech logger's binary file", "export it as text with Kintech's software"),
    ".zph": ("a ZephIR lidar's binary file", "convert it to CSV with Waltz"),
    ".windog": ("a Windographer workbook", "export it as text from Windographer"),
}


def reason(path: Path, start: bytes) -> str | None:
    """Why a file with these first bytes is not read, as "cause; cure"; None if it is in no such format."""
    known = [(kind, cure) for pattern, kind, cure in BY_START if re.match(pattern, start, re.DOTALL)]
    if not known and path.suffix.lower() in BY_SUFFIX and re.search(rb"[\x01-\x08]", start):
        known = [BY_SUFFIX[path.suffix.lower()]]
    return f"it is {known[0][0]}, which is not read as a source; {known[0][1]}" if known else None
