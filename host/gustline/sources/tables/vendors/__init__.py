"""The layouts of known instruments, loggers and downloads. To add one, declare a `Vendor` and put it in `VENDORS`."""

import re

from gustline.sources.tables.model import Facts
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors import (
    aq500,
    era5,
    halo,
    hub_series,
    knmi,
    loggers,
    nasa_power,
    nrg,
    open_meteo,
    own_csv,
    sam,
    windcube,
    zephir,
)
from gustline.sources.tables.vendors.declaration import Vendor

TRITON = Vendor(
    Facts(format="Triton", instrument="sodar"),
    known_by_name=r"quality \(station height",
    serial="Logger Serial Number",
    names={r"turbu\w*\.? quality \(station height (.*)\)": r"turbulence quality \1"},
)
WINDPRO = Vendor(
    Facts(format="windPRO text"),
    known_by_name=r"^meanwindspeeduid_\d",
    names={
        r"datastatus_([a-z]+)uid_([\d.,]+m)(?P<sensor>[^|]*).*": r"\1 flag \2",
        r"samplestatus_([\d.,]+m)(?P<sensor>[^|]*).*": r"flag \1",
        r"([a-z]+)uid_([\d.,]+m)(?P<sensor>[^|]*).*": r"\1 \2",
        r"timestamp ?status.*|comment.*": "",
    },
    good_codes=(0,),
)
# measurement__statistic__height__sensor type__serial number__unit, and perhaps __notes
_TASK_43 = r"([a-z_]+?)__([a-z]+)__([\d.]+)__(?:(lidar|sodar)|[a-z\d_]+?)__(?P<sensor>.*?)__(?:null|((?:(?!__).)+))"
FLOATING_LIDAR = Vendor(
    Facts(format="IEA Task 43 floating lidar"),
    known_by_name=r"^wind_speed__[a-z]+__[\d.]+__",
    names={
        r"(?:quality|flag|status)__[a-z]+__(?:null.*|.*__.*__.*__.*__.*)": "",
        _TASK_43 + r"__\w*(flag|qc|status|quality)\w*": r"\1 \2 \3 m \4 \7",
        r"(?:quality|flag|status)__text__([\d.]+)__.*": r"flag \1 m",
        _TASK_43 + "(?:__.*)?": r"\1 \2 \3 m \4 \6",
        r"(air_temperature|air_pressure|relative_humidity)__avg__null__.*?__.*?__(.*)": r"\1 \2",
        ".*__.*": "",
    },
)
VENDORS = (
    own_csv.EXPORT,
    windcube.NUMBERED,
    windcube.V2,
    zephir.ZEPHIR,
    loggers.TOA5,
    loggers.AMMONIT,
    nrg.NRG,
    TRITON,
    WINDPRO,
    FLOATING_LIDAR,
    aq500.AQ500,
    halo.HALO,
    nasa_power.NASA_POWER,
    open_meteo.OPEN_METEO,
    hub_series.NINJA,
    hub_series.VORTEX,
    knmi.STATIONS,
    knmi.POTENTIAL_WIND,
    sam.SAM,
    sam.WEATHER,
    era5.ERA5,
)
# The longest legend, of all of KNMI's stations and quantities, takes half of this.
HEADER_BYTES = 2**15
FIRST_ROWS = re.compile(rb'(?:\n[ "]*\d.*){2}\n[ "]*\d')
# Any other table: every name is guessed.
UNKNOWN = Vendor(Facts(format="plain table"))


def of_file_name(name: str) -> Vendor | None:
    """The vendor whose files have such a name."""
    named = (vendor for vendor in VENDORS if vendor.known_by_file_name)
    return next((vendor for vendor in named if re.search(vendor.known_by_file_name, name.lower())), None)


def of_text(content: bytes) -> Vendor | None:
    """The vendor whose files start so and are no plain tables."""
    rows = FIRST_ROWS.search(content, 0, HEADER_BYTES)
    start = (
        content[: rows.end() if rows else HEADER_BYTES]
        .replace(b"\0", b"")
        .replace(b"\r", b"\n")
        .lower()
        .decode("ascii", errors="replace")
    )
    return next((vendor for vendor in VENDORS if vendor.known_by_text and re.search(vendor.known_by_text, start)), None)


def of_sheet(sheet: Sheet) -> Vendor:
    """The vendor of a plain table."""
    return next((vendor for vendor in VENDORS if vendor.recognises(sheet)), UNKNOWN)
