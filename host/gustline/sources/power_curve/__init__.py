"""A turbine's power curve, from a maker's file or a small table. A file's kind is told by its text."""

import os
import re
from pathlib import Path

import pandas as pd

from gustline import GustlineError
from gustline.science.extrapolation.energy import PowerCurve
from gustline.sources.power_curve import pow_file, table
from gustline.sources.tables.text import small

YAML_CURVE = re.compile(r"""\b(?:power_thrust_table|power_values|Cp_values|rated_wind_speed)["']?:""")


def read_power_curve(path: str | os.PathLike[str] | pd.DataFrame) -> PowerCurve:
    """Read a turbine's power curve.

    Parameters
    ----------
    path
        A WAsP `.wtg` file, a `.pow` file, a FLORIS or windIO turbine in YAML, or a table with one column of wind speed
        (m/s) and one of power (kW, unless its name says W or MW). The table may be a DataFrame.

    Returns
    -------
    PowerCurve
        The pair of arrays `speed` (m/s) and `power` (kW), up to the cut-out. Of a maker's tables for several air
        densities it is the one nearest to standard air, and `for_density` gives the others. It also has the `density`
        (kg/m³), `cut_out` (m/s) and, if the file states it, `rotor_diameter` (m).

    Examples
    --------
    >>> speed, power = gustline.read_power_curve("turbine.csv")
    """
    try:
        return table.read([_cells(path)]) if isinstance(path, pd.DataFrame) else _read(Path(path))
    except GustlineError as error:
        name = "in the DataFrame" if isinstance(path, pd.DataFrame) else path
        raise GustlineError(f"power curve {name}: {error}") from None


def _cells(frame: pd.DataFrame) -> list[list[str]]:
    """The names and the rows as text. An index counts as a column if it has a name."""
    frame = frame.reset_index(drop=frame.index.name is None)
    return [[str(cell) if pd.notna(cell) else "" for cell in row] for row in (frame.columns, *frame.to_numpy())]


def _read(path: Path) -> PowerCurve:
    text = small.read_texts(path)[0].strip()
    if text.startswith("<"):
        from gustline.sources.power_curve import wtg_file

        return wtg_file.read(text)
    if pow_file.is_one(text):
        return pow_file.read(text)
    if YAML_CURVE.search(text) or path.suffix.lower() in (".yaml", ".yml"):
        from gustline.sources.power_curve import yaml_file

        return yaml_file.read(text)
    return table.read(small.read_sheets(path))
