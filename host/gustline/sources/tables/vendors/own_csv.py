"""The CSV that `gustline export` writes, also after a spreadsheet has saved it again."""

from datetime import UTC

import numpy as np

from gustline.science.dataset import VARIABLES
from gustline.sources.tables.columns import units
from gustline.sources.tables.model import MAPPED_RANK, Facts, Meaning, folded
from gustline.sources.tables.text.sheet import Sheet, number
from gustline.sources.tables.vendors.declaration import Reading, Vendor

SIGNATURE = {"time", "height", "speed", "gust_amplitude", "flags"}


def _read_export(sheet: Sheet, guessed_facts: Facts, guessed: list[Meaning]) -> Reading:
    """Names are the Dataset's, and so are the units. Its attributes are columns that hold one value throughout."""
    names = [folded(name).replace(" ", "_") for name in sheet.names]
    if not set(names) >= SIGNATURE:
        return guessed_facts, guessed
    first_row = dict(zip(names, sheet.sample[0], strict=False))

    def constant(name: str) -> float | None:
        value = number(first_row.get(name, ""), sheet.format.decimal)
        return float(value) if np.isfinite(value) else None

    interval = constant("interval_s") or 0
    facts = Facts(
        format="Gustline CSV",
        device=first_row.get("instrument", "").removeprefix("'") or None,
        zone=UTC,
        stamps="start",
        latitude=constant("latitude"),
        longitude=constant("longitude"),
        simulated=bool(constant("simulated")),
        interval_s=round(interval) if 1 <= interval < 1e7 else None,
        finished=True,
    )
    meanings = [
        Meaning(name, unit=next(iter(units.QUANTITIES[name][0])), rank=MAPPED_RANK)
        if name in VARIABLES
        else Meaning(reason="a constant")
        for name in names
    ]
    return facts, meanings


EXPORT = Vendor(Facts(format="plain table"), known_by_name=r"^gust[ _]amplitude$", refine=_read_export)
