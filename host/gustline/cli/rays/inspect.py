"""`gustline inspect`, where the source is ray files."""

from collections import Counter
from pathlib import Path
from typing import Any

from gustline.cli.analysis import deliver
from gustline.cli.output import print_table, printable
from gustline.rays.inspection import RayInspection, inspect_rays
from gustline.rays.inspection.gate import GateSeen, Wind, Withheld
from gustline.sources.archive.obstacles import describe_place

GATES = [
    ("count", "Gates", "d"),
    ("span", "From, to (m)", ""),
    ("spacing", "Spacing (m)", "g"),
    ("kind", "Given as", ""),
    ("band", "Folds at (m/s)", "g"),
    ("files", "Files", "d"),
]
SCANS = [
    ("scan", "Scan", ""),
    ("elevation", "Elevation (°)", "g"),
    ("step", "Step (°)", ".3g"),
    ("ray_s", "Ray (s)", ".3g"),
    ("period_s", "Period (s)", ".1f"),
    ("span", "Heights (m)", ""),
    ("gust_method", "Gust by", ""),
    ("revolutions", "Revolutions", "d"),
    ("windows", "Windows", "d"),
    ("with_wind", "With wind", "d"),
]


def run(sources: list[Path], options: dict[str, Any], *, plot: Path | None, as_json: bool) -> None:
    """`options` are those of `inspect_rays`."""
    result = inspect_rays(sources, trace=plot is not None, **options)

    def draw() -> Any:
        from gustline.figures.rays.revolution import revolution_figure

        assert result["gate"]
        return revolution_figure(result, result["gate"])

    deliver(result, as_json=as_json, show=lambda: _show(result), plot=plot, draw=draw)


def _show(result: RayInspection) -> None:
    print(printable(f"{result['source']}: {result['format']}, instrument {result['instrument']}"))
    print(f"{result['rays']} rays in {result['files']} file(s), from {result['first']} to {result['last']}\n")
    gates = [
        {**row, "span": f"{row['first']:g} to {row['last']:g}", "kind": "heights" if row["are_heights"] else "ranges"}
        for row in result["gates"]
    ]
    print_table("Gates", gates, GATES)
    if result["scans"]:
        scans = [{**row, "span": f"{row['heights'][0]:.0f} to {row['heights'][-1]:.0f}"} for row in result["scans"]]
        print_table("Scans", scans, SCANS)
    for obstacle in result["blocked"]:
        print(f"Blocked: {describe_place(obstacle)}\n")
    if result["gate"]:
        _show_gate(result["gate"])
    elif result["scans"]:
        print("`gustline process` turns these into profiles. --time, --height and --plot show the rays behind one.")


def _show_gate(gate: GateSeen) -> None:
    revolutions = gate["revolutions"]
    chosen = revolutions[gate["chosen"]]
    print(f"{gate['height']:g} m in the window from {gate['start']}, {gate['scan']} scan at {gate['elevation']:g}°")
    print(f"  {_outcome(gate['wind'], gate['withheld'])}")
    if gate["gust"] is not None:
        print(
            f"  gust {gate['gust']:.2f} m/s over {gate['gust_s']:g} s"
            + f", at {gate['gust_time']}" * bool(gate["gust_time"])
        )
    cnr = "unknown" if gate["cnr"] is None else f"{gate['cnr']:g} dB"
    print(f"  availability {gate['availability'] or 0:.0%}, CNR {cnr}, flags: {', '.join(gate['flags']) or 'none'}")
    print(f"  {sum(each['wind'] is not None for each in revolutions)} of {len(revolutions)} revolutions have a wind")
    for text, count in Counter(each["withheld"]["text"] for each in revolutions if each["withheld"]).items():
        print(f"  in {count}, {text}")
    states = Counter(ray["state"] for ray in chosen["rays"])
    print(f"The revolution at {chosen['time']}")
    print(f"  {_outcome(chosen['wind'], chosen['withheld'])}")
    print(f"  rays: {', '.join(f'{count} {state}' for state, count in states.most_common())}")


def _outcome(wind: Wind | None, withheld: Withheld | None) -> str:
    if wind:
        return f"{wind['speed']:.2f} m/s from {wind['direction']:.0f}°, w {wind['w']:.2f} m/s"
    return f"no wind, by the rule {withheld['rule']}: {withheld['text']}" if withheld else "no wind"
