"""The IEA Wind Task 43 WRA data model, read as a column map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gustline import GustlineError
from gustline.notes import finding
from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.column_map import Assignment, ColumnMap, stated_facts
from gustline.sources.tables.model import MAPPED_RANK, Meaning, folded
from gustline.wording import listing

Node = Mapping[str, Any]
# (measurement_type_id, statistic_type_id): quantity
QUANTITIES = {
    ("wind_speed", "avg"): "speed",
    ("wind_speed", "sd"): "speed_std",
    ("wind_speed", "max"): "gust",
    ("wind_speed", "gust"): "gust",
    ("wind_speed", "min"): "lull",
    ("wind_speed", "ti"): "turbulence_intensity",
    ("wind_speed", "availability"): "availability",
    ("wind_direction", "avg"): "direction",
    ("vertical_wind_speed", "avg"): "w",
    ("vertical_wind_speed", "sd"): "w_std",
    ("carrier_to_noise_ratio", "avg"): "cnr",
    ("wind_speed", "quality"): "quality",
    ("availability", "avg"): "availability",
    ("air_temperature", "avg"): "temperature",
    ("temperature", "avg"): "temperature",
    ("air_pressure", "avg"): "pressure",
    ("pressure", "avg"): "pressure",
    ("relative_humidity", "avg"): "relative_humidity",
}


def is_model(document: Node) -> bool:
    """Whether a JSON document is a data model."""
    return "measurement_location" in document


def read_model(document: Node) -> ColumnMap:
    """The columns of every measurement point, each for the dates of its logger configuration."""
    try:
        return _read(document["measurement_location"])
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise GustlineError(f"the data model is malformed ({error!r}); check it against the Task 43 schema") from None


def _read(locations: list[Node]) -> ColumnMap:
    model = ColumnMap(complete=False)
    loggers = [logger for location in locations for logger in location.get("logger_main_config") or []]
    offset, is_end = (_agreed(loggers, key) for key in ("offset_from_utc_hrs", "timestamp_is_end_of_period"))
    stamps = None if is_end is None else "end" if is_end else "start"
    model.facts = stated_facts(offset, stamps, locations[0].get("latitude_ddeg"), locations[0].get("longitude_ddeg"))
    miscalibrated = []
    for location in locations:
        station = str(location.get("measurement_station_type_id") or "mast").removeprefix("floating_")
        for point in location["measurement_point"]:
            for config in _configs(point):
                period = _moment(config.get("date_from")), _moment(config.get("date_to"))
                for column in config.get("column_name") or []:
                    assignment = Assignment(_meaning(point, config, column, station), *period)
                    model.assignments.setdefault(folded(column["column_name"]), []).append(assignment)
            if _is_miscalibrated(point):
                miscalibrated.append(str(point["name"]))
    if miscalibrated:
        text = (
            f"the logger's slope or offset differs from the calibration for {listing(miscalibrated)}; "
            "values are used as logged"
        )
        model.notes.append(finding("miscalibrated", text))
    return model


def _configs(point: Node) -> list[Node]:
    return point.get("logger_measurement_config") or point.get("sensor_config") or []


def _agreed(loggers: list[Node], key: str) -> Any:
    values = {logger.get(key) for logger in loggers} - {None}
    if len(values) > 1:
        raise GustlineError(f"the data model's loggers differ in {key}; give each period a model of its own")
    return next(iter(values), None)


def _moment(text: str | None) -> np.datetime64 | None:
    return pd.Timestamp(text).tz_localize(None).to_datetime64() if text else None


def _meaning(point: Node, config: Node, column: Node, station: str) -> Meaning:
    quantity = QUANTITIES.get((point["measurement_type_id"], column["statistic_type_id"]))
    if column.get("is_ignored") or not quantity:
        return Meaning(reason="ignored in the data model" if quantity else "not a quantity that Gustline uses")
    spelt = config.get("measurement_units_id")
    factors = units.QUANTITIES[quantity][0]
    unit = units.parse_unit(folded(spelt)) if spelt and factors is not units.SHARE else None
    if spelt not in (None, "-") and factors is not units.SHARE and unit not in factors:
        return Meaning(reason=f"{spelt} is not a unit of {quantity.replace('_', ' ')}")
    height = point.get("height_m")
    # The point's height is the surveyed one; the logger's is whatever was typed into it.
    return Meaning(quantity, None if height is None else float(height), unit, station, str(point["name"]), MAPPED_RANK)


def _is_miscalibrated(point: Node) -> bool:
    calibrations = [entry for sensor in point.get("sensor") or [] for entry in sensor.get("calibration") or []]
    known = {(entry.get("slope"), entry.get("offset")) for entry in calibrations}
    logged = {(config.get("slope"), config.get("offset")) for config in _configs(point)} - {(None, None)}
    return point["measurement_type_id"] == "wind_speed" and bool(known) and not logged <= known
