"""The turbines of FLORIS and windIO, in YAML. They may stand alone, or inside a wind farm's file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.extrapolation.density import STANDARD_DENSITY
from gustline.science.extrapolation.energy import PowerCurve
from gustline.sources.power_curve import stated

# A turbine's file has some hundred values, five levels deep. Values count again for each alias that repeats them.
MOST_VALUES = 200_000
MOST_LEVELS = 30
# FLORIS 3 lists power coefficients under `power`, and FLORIS 4 lists kW.
GREATEST_COEFFICIENT = 0.7
# A curve that is made from rated values gets this many points on its rise.
POINTS_ON_RISE = 50


class _TextLoader(yaml.SafeLoader):
    """Leaves every value as text. YAML's own rules would not take 1e6 for a number."""

    yaml_implicit_resolvers = {"<": yaml.SafeLoader.yaml_implicit_resolvers["<"]}  # noqa: RUF012


def read(text: str) -> PowerCurve:
    """The curve of the one turbine in the text."""
    try:
        _check_limits(text)
        document = yaml.load(text, _TextLoader)
    except (yaml.YAMLError, ValueError) as error:
        raise GustlineError(f"it is not sound YAML ({' '.join(str(error).split())[:200]}); mend the file") from None
    if not (turbines := list(_turbines(document))):
        raise GustlineError(
            "it has neither FLORIS's power_thrust_table nor windIO's performance; give a turbine's file with one"
        )
    first, *others = turbines
    if any(other != first for other in others):
        raise GustlineError("it holds several turbines; keep one")
    curve = _floris(first) if "power_thrust_table" in first else _windio(first)
    curve.name = stated.label(first.get("turbine_type") or first.get("name"))
    return curve


def _check_limits(text: str) -> None:
    """Refuse tags, deep nesting and aliases that multiply, before anything is built."""
    count = 0
    sizes: dict[str | None, int] = {}  # of each anchor
    unclosed: list[tuple[str | None, int]] = []  # each open list's or mapping's anchor, and the count at its start
    for event in yaml.parse(text, _TextLoader):
        if tag := getattr(event, "tag", None):
            raise GustlineError(
                f"it has the tag '{tag[:60]}', and tags that could reach other files or run code are not followed; "
                "give the turbine's own file, with its numbers in it"
            )
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            sizes[event.anchor] = MOST_VALUES  # An alias inside it would repeat it for ever.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            sizes[anchor] = count - start
        if count > MOST_VALUES or len(unclosed) > MOST_LEVELS:
            raise GustlineError(
                f"it passes the limit of {MOST_VALUES} values or {MOST_LEVELS} levels; give one turbine's file"
            )


def _turbines(node: object) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and isinstance(node.get("power_thrust_table") or node.get("performance"), dict):
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _turbines(child)


def _floris(turbine: dict[str, Any]) -> PowerCurve:
    keys = turbine | _mapping(turbine, "power_thrust_table")
    if "power" not in keys and "power_thrust_data_file" in keys:
        raise GustlineError("its powers are in another file, for several conditions; give those of one as a table")
    speed, power = _numbers(keys, "wind_speed"), _numbers(keys, "power")
    density = _optional(keys, "ref_air_density") or _optional(keys, "ref_density_cp_ct")
    if "thrust_coefficient" not in keys and power.max() <= GREATEST_COEFFICIENT:
        return _of_coefficients(speed, power, keys, density)
    return stated.curve(speed, power, _optional(keys, "rotor_diameter"), density, None)


def _windio(turbine: dict[str, Any]) -> PowerCurve:
    keys = turbine | _mapping(turbine, "performance")
    diameter, cut_out = _optional(keys, "rotor_diameter"), _optional(keys, "cutout_wind_speed")
    if table := _mapping(keys, "power_curve"):
        speed, power_w = _numbers(table, "power_wind_speeds"), _numbers(table, "power_values")
        return stated.curve(speed, power_w / 1000, diameter, None, cut_out)
    if table := _mapping(keys, "Cp_curve"):
        return _of_coefficients(_numbers(table, "Cp_wind_speeds"), _numbers(table, "Cp_values"), keys, None)
    rated_w, cut_in, rated_speed, cut_out = (
        stated.number(keys.get(key), key)
        for key in ("rated_power", "cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed")
    )
    if not cut_in < rated_speed <= cut_out:
        raise GustlineError("its rated speed does not lie between the cut-in and the cut-out; mend the file")
    # The rise of the IEA Wind Task 37 case studies, whose turbines are given in this way.
    rise = np.linspace(0, 1, POINTS_ON_RISE)
    curve = stated.curve(cut_in + rise * (rated_speed - cut_in), rated_w / 1000 * rise**3, diameter, None, cut_out)
    curve.derivation = "the file gives only rated values, so the power is taken to rise as a cube from the cut-in"
    return curve


def _of_coefficients(speed: Floats, coefficient: Floats, keys: dict[str, Any], density: float | None) -> PowerCurve:
    diameter = stated.number(keys.get("rotor_diameter"), "rotor_diameter")
    if speed.size != coefficient.size:
        raise GustlineError(f"it has {speed.size} speeds and {coefficient.size} coefficients; give one for each speed")
    efficiency = _optional(keys, "generator_efficiency") or 1.0
    power = efficiency * coefficient * stated.wind_power_kw(speed, diameter, density or STANDARD_DENSITY)
    if rated_w := _optional(keys, "rated_power"):
        power = np.minimum(power, rated_w / 1000)
    curve = stated.curve(speed, power, diameter, density, _optional(keys, "cutout_wind_speed"))
    curve.derivation = (
        f"the power, at most {curve.power.max():.0f} kW, is worked out from power coefficients with a generator "
        f"efficiency of {100 * efficiency:.3g} %"
    )
    return curve


def _mapping(keys: dict[str, Any], key: str) -> dict[str, Any]:
    found = keys.get(key)
    return found if isinstance(found, dict) else {}


def _optional(keys: dict[str, Any], key: str) -> float | None:
    return None if keys.get(key) in ("null", "~") else stated.optional(keys.get(key), key)


def _numbers(keys: dict[str, Any], key: str) -> Floats:
    if not isinstance(listed := keys.get(key), list) or not listed:
        raise GustlineError(f"it has no list of numbers under {key}; mend the file, or get it again")
    return np.array([stated.number(each, key) for each in listed])
