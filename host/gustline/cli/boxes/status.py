"""`gustline status`."""

import typer

from gustline import GustlineError
from gustline.boxes import status
from gustline.boxes.health import LatestProfile, Status, StatusClimate
from gustline.boxes.verdict import duration
from gustline.cli.boxes.box_options import AddressArgument, BaudOption, KeyFileOption, TimeoutOption
from gustline.cli.output import print_json, print_table, printable, warn
from gustline.cli.result_options import JsonFlag
from gustline.sources.archive.obstacles import describe_place

EXIT_STATUS = {"ok": 0, "warning": 1, "critical": 2}
PROFILE = (
    ("height", "height (m)", ".1f"),
    ("speed", "speed (m/s)", ".2f"),
    ("direction", "from (°)", ".0f"),
    ("gust", "gust (m/s)", ".2f"),
    ("cnr", "CNR (dB)", ".1f"),
    ("availability", "availability", ".0%"),
    ("flags", "flags", ""),
)
CLIMATE = (
    ("height", "height (m)", ".1f"),
    ("n", "windows", "d"),
    ("availability", "availability", ".0%"),
    ("mean", "mean (m/s)", ".2f"),
    ("A", "A (m/s)", ".2f"),
    ("k", "k", ".2f"),
)
FEW_WINDOWS = 1000  # about a week


def command(
    address: AddressArgument,
    key_file: KeyFileOption = None,
    baud: BaudOption = 115200,
    timeout: TimeoutOption = 30,
    as_json: JsonFlag = False,
) -> None:
    """Show a box's health, latest profile and running climate.

    The exit status is 0 if all is well, 1 if the box needs a look, and 2 if it is not recording or cannot be reached.
    """
    try:
        result = status(address, key_file=key_file, baud=baud, timeout=timeout)
    except GustlineError as error:
        if as_json:
            known = {"state": "critical", "problems": [str(error)], "warnings": [], "counters": {}, "dropped": []}
            print_json(dict.fromkeys(Status.__annotations__) | known)
        raise
    warn(*result["warnings"])
    if as_json:
        print_json(result)
    else:
        _print_health(result)
        _print_wind(result["latest"], result["climate"])
    raise typer.Exit(EXIT_STATUS[result["state"]])


def _print_health(result: Status) -> None:
    """The first line is the one that a monitoring system shows."""
    journal, disk, memory, counters = result["journal"], result["disk"], result["memory"], result["counters"]
    lines = [("journal", f"summaries {journal['first']} to {journal['last']}" if journal["last"] else "empty")]
    if counters:
        age, offset, free = result["last_ray_age_s"], result["clock_offset_s"], memory["free_bytes"]
        software = f"Gustline {result['version']} on {result['runtime']}, {result['kernel']} kernel"
        clocks = f"box {result['box_clock_offset_s']:+d} s" + ("" if offset is None else f", rays {offset:+.0f} s")
        lines = [
            ("service", f"{software}, up {duration(result['uptime_s'] or 0)}"),
            ("source", f"{result['source']} ({result['format'] or 'no format seen yet'})"),
            ("last ray", "none" if age is None else f"{duration(age)} ago, stamped {result['last_ray']}"),
            ("scan", result["scan"] or "none recognised yet"),
            ("read", ", ".join(f"{counters[name]} {name}" for name in ("rays", "revolutions", "windows"))),
            *(("not used", f"{loss['count']} {loss['description']}") for loss in result["dropped"]),
            ("clock offset", f"{clocks}, against this computer"),
            ("journal", f"{lines[0][1]}, {_size(journal['bytes'])} of {_size(journal['limit_bytes'])}"),
            ("disk", f"{_size(disk['free_bytes'])} free of {_size(disk['total_bytes'])}"),
            ("memory", f"{_size(memory['used_bytes'])} used" + ("" if free is None else f", {_size(free)} free")),
        ]
    lines += [("blocked", describe_place(obstacle)) for obstacle in result["blocked"]]
    if result["call_home"]:
        lines.append(("calls home", result["call_home"]))
    if instrument := result["instrument"]:
        lines.append(("instrument", f"as it reported {duration(instrument['age_s'])} ago:"))
        lines += [("", f"{name} = {value}") for name, value in instrument["values"].items()]
    print(printable("; ".join([f"{result['state'].upper()}: box {result['box']}", *result["problems"]])), end="\n\n")
    for name, text in lines:
        print(printable(f"{name:<13} {text}"))
    print()


def _print_wind(latest: LatestProfile | None, climate: StatusClimate) -> None:
    if latest:
        marks = "".join(f", {mark}" for mark in ("provisional", "repeated", "simulated") if latest.get(mark))
        title = f"Latest profile: {latest['time']}, {latest['scan']} scan at {latest['elevation']:g}°{marks}"
        print_table(title, [{**row, "flags": " ".join(row["flags"])} for row in latest["heights"]], PROFILE)
    if climate["windows"]:
        marks = ", simulated" * climate["simulated"] + ", too few for a climate" * (climate["windows"] < FEW_WINDOWS)
        print_table(f"Weibull by exact moments: {climate['windows']} windows{marks}", climate["heights"], CLIMATE)


def _size(count: int | None) -> str:
    if count is None:
        return "unknown"
    unit, size = ("GB", 1e9) if count >= 1e9 else ("MB", 1e6) if count >= 1e6 else ("kB", 1e3)
    return f"{count / size:.1f} {unit}"
