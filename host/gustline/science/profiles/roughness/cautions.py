"""The warnings that go with a site's roughness lengths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note, detail, finding
from gustline.science.profiles.stability.wind_alone import LEAST_PROFILES
from gustline.science.results import Span
from gustline.science.selection import in_sector

if TYPE_CHECKING:
    from gustline.science.profiles.roughness.by_sector import SectorRoughness, SiteRoughness

# z0 is poorly fixed by a profile that starts above this height (m), or spans less than this ratio of heights.
HIGHEST_FOOT = 30.0
LEAST_SPAN = 4.0
STEP_DEG = 0.5  # to which directions are named
ROUGHEST_LAND = 3.0  # m; a city centre
SMOOTHEST_LAND = 1e-4  # m; ice
ROUGHEST_SEA = 0.01  # m
LEAST_NEUTRAL_SPEED = 6.0  # m/s; in lighter wind, heating and cooling shape the profile


def roughness_cautions(result: SiteRoughness, measured: bool, sea: bool) -> list[Note]:
    """What the reader must know; `measured` says that the neutral profiles were chosen by a measured L."""
    heights = result["heights"]
    cautions = []
    if not measured:
        text = (
            "too few profiles, or none, are known to be neutral from temperatures or fluxes, so each sector's strong "
            "winds are taken as neutral; stable air among them makes z0 too large"
        )
        cautions.append(finding("neutral_assumed", text))
    if len(heights) < 3:
        text = f"z0 needs two heights and the effective z0 three; there are {len(heights)}"
        cautions.append(finding("few_heights", text))
    elif heights[0] > HIGHEST_FOOT or heights[-1] < LEAST_SPAN * heights[0]:
        text = (
            f"z0 is found far below the heights of {heights[0]:.4g}–{heights[-1]:.4g} m: an error of 1 % at one of "
            "them can change it by tens of per cent, and the effective z0 several-fold"
        )
        cautions.append(finding("high_profile", text))
    if (charnock := result["charnock"]) and not charnock["from_stress"]:
        text = "without a measured friction velocity, Charnock's parameter gives only an order of magnitude"
        cautions.append(detail("rough_charnock", text))
    if displaced := [row for row in result["sectors"] if row["displacement"]]:
        text = f"z0 is for heights above a displacement, as over a forest or a town, in {_name_directions(displaced)}"
        cautions.append(finding("displacement", text))
    if faults := {fault: rows for fault, rows in _faults(result, measured, sea).items() if rows}:
        doubted = _directions_in([row for rows in faults.values() for row in rows])
        count = sum(bool(np.any(doubted & _directions_in([row]))) for row in result["sectors"])
        where = f" in {count} of {len(result['sectors'])} sectors" if len(result["sectors"]) > 1 else ""
        reasons = "; ".join(f"{fault} ({_name_directions(rows)})" for fault, rows in faults.items())
        cautions.append(finding("doubtful_sectors", f"z0 is missing or doubtful{where}: {reasons}"))
    return cautions


def _directions_in(sectors: Sequence[Span]) -> NDArray[np.bool_]:
    """For each step round the compass, whether its middle lies in any of the sectors."""
    middles = np.arange(STEP_DEG / 2, 360, STEP_DEG)
    inside: NDArray[np.bool_] = np.any([in_sector(middles, row["from"], row["to"]) for row in sectors], axis=0)
    return inside


def _name_directions(sectors: Sequence[Span]) -> str:
    """The sectors for a message, with those that touch or overlap joined: '60–120°, 330–30°'."""
    inside = _directions_in(sectors)
    if inside.all():
        return "all directions"
    starts = np.flatnonzero(inside & ~np.roll(inside, 1))
    ends = [(start + np.argmin(np.roll(inside, -start)) - 1) % inside.size + 1 for start in starts]
    return ", ".join(f"{start * STEP_DEG:g}–{end * STEP_DEG:g}°" for start, end in zip(starts, ends, strict=True))


def _faults(result: SiteRoughness, measured: bool, sea: bool) -> dict[str, Sequence[Span]]:
    """Each fault in words, with the sectors that have it."""

    def lengths(row: SectorRoughness) -> list[float | None]:
        """Those that the number of heights allows."""
        return [row["z0"], row["z0_effective"]][: len(result["heights"]) - 1]

    fitted = [row for row in result["sectors"] if row["n"] >= LEAST_PROFILES]
    return {
        f"fewer than {LEAST_PROFILES} neutral profiles": [
            row for row in result["sectors"] if row["n"] < LEAST_PROFILES
        ],
        "a mean profile that fits no real surface": [row for row in fitted if not all(lengths(row))],
        "z0 over 3 m, which points to stable air, a displaced surface or terrain": [
            row for row in fitted if (row["z0"] or 0) > ROUGHEST_LAND
        ],
        "a roughness under 0.1 mm, which over land points to terrain, a sensor's bias or heights too far up": [
            row for row in fitted if not sea and any(length and length < SMOOTHEST_LAND for length in lengths(row))
        ],
        "z0 over 1 cm, too rough for open sea": [
            row for row in fitted if sea and ROUGHEST_SEA < (row["z0"] or 0) <= ROUGHEST_LAND
        ],
        "'strong' winds mostly under 6 m/s, which may be far from neutral": [
            row for row in fitted if not measured and (row["median_speed"] or 0) < LEAST_NEUTRAL_SPEED
        ],
        "raised turbulence, from a mast's wake or an obstacle": result["wakes"] or [],
    }
