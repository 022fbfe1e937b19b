"""The arguments that every analysis shares: sources, reader flags, filters and the site.

Importing this loads no pandas.
"""

import functools
import inspect
from collections.abc import Callable, Container, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gustline
from gustline import GustlineError
from gustline.cli.opening import mast_beside, opened, opened_mast, opened_second

if TYPE_CHECKING:
    from xarray import Dataset as Dataset
else:
    Dataset = object

Command = Callable[..., None]
Flags = Mapping[str, tuple[type, str, str]]

# keyword: (type, placeholder, help)
FILTERS: Flags = {
    "start": (str, "TIME", "First time to use, UTC: 2020-05-01 or 2020-05-01T12:00."),
    "end": (str, "TIME", "Last day to use, or the time to stop before, UTC."),
    "heights": (str, "LIST", "Heights in metres: 40,80 or 40-120."),
    "max_height": (float, "Z", "Use nothing that was measured above this height, in metres."),
    "sector": (str, "FROM-TO", "Wind directions in degrees, clockwise: 345-15."),
    "sector_height": (float, "Z", "The height whose vane chooses the times for --sector; by default one near 100 m."),
    "min_availability": (float, "SHARE", "Least share of an interval with valid data, 0 to 1."),
    "min_cnr": (float, "DB", "CNR threshold in dB."),
}
READER_FLAGS: Flags = {
    "instrument": (str, "NAME", "Which one, where a source holds several: lidar, mast, sonic or a serial number."),
    "columns": (Path, "FILE", "A column map or an IEA Task 43 data model, which overrides the guess."),
    "timezone": (str, "ZONE", "Zone of stamps that carry none: UTC+1 or Europe/Berlin."),
    "stamps": (str, "start|middle|end", "The point of its interval that a stamp marks."),
    "date_order": (str, "dmy|mdy|ymd", "Order of day, month and year, where the dates leave it open."),
    "speed_unit": (str, "UNIT", "Unit of speeds that state none: m/s, knots, km/h or mph."),
    "encoding": (str, "NAME", "Text encoding, where it is not Unicode or Western European."),
    "latitude": (float, "DEGREES", "Latitude of the site, north positive, where the source lacks it."),
    "longitude": (float, "DEGREES", "Longitude of the site, east positive, where the source lacks it."),
    "exclude": (Path, "FILE", "Periods to leave out, by sensor: a cleaning file or a flag log."),
    "min_quality": (float, "N", "Least quality, from 0 to 100, where a table states one; by default 90."),
    "no_screening": (bool, "", "Keep spikes, dropouts and stray stamps."),
}
TURBINE_OPTIONS: Flags = {
    "power_curve": (Path, "FILE", "A table of speed and power, or a .wtg, .pow or YAML file; gives the energy."),
    "rotor_diameter": (float, "METRES", "The rotor's diameter. Default: the power curve's, or else the hub height."),
}
GROUND_OPTIONS: Flags = {
    "elevation": (float, "METRES", "The ground's height above the sea, for the air density without a pressure."),
    "roughness": (float, "METRES", "The roughness length, if it is known."),
    "displacement": (float, "METRES", "The displacement height of a forest or a town; 0 for none. Default: fitted."),
    "sea": (bool, "", "The site is on open water."),
    "uncertainty": (
        str,
        "NAME=SHARE,...",
        "Set terms of the budget: sensor=1.5%,yearly=0.04. Also period, long_term and height.",
    ),
}
# Second sources, as the command's parameter and its option are named: what the option holds.
SECOND_SOURCES = {
    "mast": "A mast's table, or a folder of them.",
    "reference": "Years of wind from a reanalysis or a station, for the long term.",
}
READING, FILTERING = "How a table is read", "Filters"  # subjects in --help
SOURCE_HELP = "Archives, exports or 10-minute tables, or folders of them."
Sources = Annotated[list[Path], typer.Argument(metavar="SOURCE", help=SOURCE_HELP, show_default=False)]


def flags_of(second: str) -> Flags:
    """The reader flags of a second source, such as --mast-timezone."""
    return {
        f"{second}_{name}": (kind, placeholder, f"As {_option(name)}, for the {second}.")
        for name, (kind, placeholder, _) in READER_FLAGS.items()
        if name not in ("latitude", "longitude")
    }


def takes_site_options(*names: str) -> Callable[[Command], Command]:
    """Add these options on the turbine and the site to a command; by default all.

    It gets them as `site`, a dict of keywords for its analysis.
    """
    subjects = {
        subject: {name: flag for name, flag in flags.items() if name in names or not names}
        for subject, flags in (("The turbine", TURBINE_OPTIONS), ("The site", GROUND_OPTIONS))
    }

    def decorate(command: Command) -> Command:
        def run(**given: Any) -> None:
            site = {name: value for flags in subjects.values() for name, value in _taken(given, flags).items()}
            if "uncertainty" in site:
                site["uncertainties"] = parse_uncertainties(site.pop("uncertainty"))
            if "power_curve" in site:
                site["power_curve"] = gustline.read_power_curve(site["power_curve"])
            command(site=site, **given)

        return _with_parameters(run, command, {}, subjects, supplied={"site"})

    return decorate


def takes_reader_flags(command: Command) -> Command:
    """Add the reader flags to a command that opens its sources itself.

    It gets them as `reader_flags`, a dict of keywords for `open_source`.
    """

    def run(**given: Any) -> None:
        reader_flags = _taken(given, READER_FLAGS)
        command(reader_flags=reader_flags, **given)

    return _with_parameters(run, command, {}, {READING: READER_FLAGS}, supplied={"reader_flags"})


def reads_source(command: Command, *, needs_wind: bool = True, finds_mast: bool = False) -> Command:
    """Add SOURCE..., the filters and the reader flags to a command, which gets the filtered Dataset as `data`.

    A parameter `mast` or `reference` becomes an option that names a second source, with reader flags of its own. The
    command gets its Dataset, or None: the mast over the same period, and the reference whole. Without a default, the
    option is required. With `finds_mast`, a mast in the lidar's own table stands in for `--mast`.
    With `needs_wind`, a source with no valid speed at all is refused.
    A command's own option takes the place of a shared one with the same name.
    """
    own = inspect.signature(command).parameters
    seconds = [name for name in SECOND_SOURCES if name in own]

    def run(sources: list[Path], **given: Any) -> None:
        filters, reader_flags = _taken(given, FILTERS, own), _taken(given, READER_FLAGS, own)
        second_flags = {name: _taken(given, flags_of(name), prefix=f"{name}_") for name in seconds}
        for name, flags in second_flags.items():
            if not given[name] and own[name].default is inspect.Parameter.empty:
                raise GustlineError(f"this command needs a {name}; name its file with --{name}")
            if flags and not given[name]:
                raise GustlineError(f"the --{name}-... flags describe a second source; name it with --{name}")
        data = opened(sources, reader_flags, filters, needs_wind=needs_wind)
        if given.get("mast"):
            given["mast"] = opened_mast(given["mast"], second_flags["mast"], filters, needs_wind=False)
        elif finds_mast and data.attrs.get("mast_beside"):
            given["mast"] = mast_beside(data, sources, reader_flags, filters)
        if given.get("reference"):
            near = {"near": (data.attrs.get("latitude"), data.attrs.get("longitude"))}
            given["reference"] = opened_second("reference", given["reference"], second_flags["reference"] | near, {})
        command(data=data, **given)

    subjects = {FILTERING: FILTERS, READING: READER_FLAGS}
    subjects |= {f"The {name}": {name: (Path, "SOURCE", SECOND_SOURCES[name]), **flags_of(name)} for name in seconds}
    return _with_parameters(run, command, {"sources": Sources}, subjects, supplied={"data", *seconds})


def reads_pair(command: Command) -> Command:
    """Add LIDAR MAST and the shared flags to a command, which gets the Datasets as `lidar` and `mast`.

    The period applies to both, the other filters to the lidar.
    """
    own = inspect.signature(command).parameters

    def run(lidar: Path, mast: Path, **given: Any) -> None:
        filters, reader_flags = _taken(given, FILTERS, own), _taken(given, READER_FLAGS, own)
        first = opened([lidar], {"prefer": "lidar", **reader_flags}, filters, label="lidar: ")
        second = opened_mast(mast, _taken(given, flags_of("mast"), prefix="mast_"), filters, needs_wind=True)
        command(lidar=first, mast=second, **given)

    arguments = {
        name: Annotated[Path, typer.Argument(metavar=name.upper(), help=f"The {name}'s file or folder.")]
        for name in ("lidar", "mast")
    }
    subjects = {FILTERING: FILTERS, READING: READER_FLAGS, "The mast": flags_of("mast")}
    return _with_parameters(run, command, arguments, subjects, supplied=arguments)


def _with_parameters(
    run: Command,
    command: Command,
    arguments: Mapping[str, Any],
    subjects: Mapping[str, Flags],
    supplied: Container[str],
) -> Command:
    """Give `run` the signature that typer reads: the arguments, the command's own parameters, then the flags.

    `run` supplies some of the command's parameters itself. In --help, each flag stands under its subject.
    """
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(name, keyword, annotation=annotation) for name, annotation in arguments.items()]
    own = {name: each for name, each in inspect.signature(command).parameters.items() if name not in supplied}
    parameters += [parameter.replace(kind=keyword) for parameter in own.values()]
    for subject, flags in subjects.items():
        for name, (kind, placeholder, text) in flags.items():
            if name not in own:
                option = typer.Option(_option(name), metavar=placeholder or None, help=text, rich_help_panel=subject)
                parameters.append(
                    inspect.Parameter(name, keyword, default=None, annotation=Annotated[kind | None, option])
                )
    functools.update_wrapper(run, command, assigned=("__module__", "__name__", "__doc__"))
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def parse_uncertainties(text: str) -> dict[str, float]:
    """The shares in a text such as "sensor=1.5%,yearly=0.04"."""
    shares = {}
    for item in text.split(",") if text else ():
        name, _, value = (part.strip() for part in item.partition("="))
        try:
            shares[name.replace("-", "_")] = float(value[:-1]) / 100 if value.endswith("%") else float(value)
        except ValueError:
            raise GustlineError(f"--uncertainty '{item}' cannot be read; write sensor=0.02 or sensor=2%") from None
    return shares


def _option(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _taken(given: dict[str, Any], flags: Flags, left: Container[str] = (), prefix: str = "") -> dict[str, Any]:
    """Remove these flags from what was given, and return the ones that are set, as keywords."""
    values = {name.removeprefix(prefix): given.pop(name) for name in flags if name not in left}
    if values.pop("no_screening", None):
        values["screening"] = False
    return {name: value for name, value in values.items() if value is not None}
