"""Gross annual energy: a power curve applied to each interval's wind at hub height."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.science.extrapolation.density import STANDARD_DENSITY
from gustline.science.extrapolation.series import with_statistics

HOURS_A_YEAR = 8766.0
HIGHEST_CUT_OUT_M_S = 60.0
GREATEST_RATING_KW = 40_000.0


class _Points(NamedTuple):
    speed: Floats
    power: Floats


class PowerCurve(_Points):
    """The pair of ascending speeds (m/s) and their powers (kW); linear between them, and zero outside.

    A maker's file may say more. `density` (kg/m³) is the air that the table is for, and `rotor_diameter` is in metres.
    `other_tables` are for other densities in the same `mode`. `derivation` says how powers were worked out, where the
    file does not list them.
    """

    density: float = STANDARD_DENSITY
    rotor_diameter: float | None = None
    name: str = ""
    mode: str = ""
    derivation: str = ""
    other_tables: tuple["PowerCurve", ...] = ()
    tables_in_other_modes: int = 0

    @classmethod
    def of(cls, curve: Iterable[ArrayLike]) -> "PowerCurve":
        """A curve, or a plain pair of speeds and powers, checked."""
        try:
            return (curve if isinstance(curve, cls) else cls(*(np.asarray(each, float) for each in curve))).checked()
        except (TypeError, ValueError):
            raise GustlineError("a power curve is a pair of speeds (m/s) and powers (kW); give those two") from None

    def checked(self) -> "PowerCurve":
        """The curve as arrays; refuses one that no turbine has."""
        speed, power = np.asarray(self.speed, float), np.asarray(self.power, float)
        if speed.ndim != 1 or speed.shape != power.shape or speed.size < 3 or not np.isfinite([speed, power]).all():
            raise GustlineError("a power curve needs three or more speeds, each with a power; complete it")
        if np.any(np.diff(speed) < 0) or speed[0] < 0 or power.max() <= 0 or self.cut_out > HIGHEST_CUT_OUT_M_S:
            raise GustlineError(
                "a power curve needs ascending speeds from 0 to 60 m/s, and some power; check its columns"
            )
        curve = PowerCurve(speed, power)
        vars(curve).update(vars(self))
        return curve

    @property
    def cut_out(self) -> float:
        """The highest speed (m/s) that has a power."""
        return float(np.max(np.asarray(self.speed)[np.asarray(self.power) > 0]))

    def for_density(self, density: float) -> tuple["PowerCurve", list[Note]]:
        """The table nearest to a site's mean air density (kg/m³), and notes that say which it is and in which mode.

        A plain table of speeds and powers has no notes.
        """
        table = min((self, *self.other_tables), key=lambda each: abs(each.density - density))
        if not vars(self):
            return table, []
        text = f"the power curve{f' of {self.name}' if self.name else ''} is the table for {table.density:g} kg/m³"
        if self.other_tables:
            text += f", the nearest of {len(self.other_tables) + 1} to the site's {density:.3f} kg/m³"
        if table.mode:
            text += f", in the mode '{table.mode}'"
        if self.tables_in_other_modes:
            text += f" (tables in other modes, which are not used: {self.tables_in_other_modes})"
        notes = [finding("power_table", f"{text}, with a cut-out at {table.cut_out:.3g} m/s")]
        return table, notes + ([finding("derived_power", self.derivation)] if self.derivation else [])

    def power_at(self, speed: Floats, density: Floats | float) -> Floats:
        """Power (kW) at these speeds (m/s) in air of this density (kg/m³).

        Thin air acts as a lighter wind: the speed is scaled by (ρ/ρ₀)^⅓, as for a pitch-regulated turbine, where ρ₀ is
        the table's own density. The cut-out goes by the true speed, which is what the turbine measures.
        """
        cut_out = self.cut_out
        felt = np.minimum(speed * np.cbrt(density / self.density), cut_out)
        return np.interp(np.where(speed > cut_out, speed, felt), *self, left=0, right=0)


class Turbine(NamedTuple):
    """A turbine in a wind: each interval's speed (m/s), air density (kg/m³) and weight, and the speeds' Weibull k."""

    curve: PowerCurve
    speed: Floats
    density: Floats | float
    weights: Floats
    shape: float | None

    def annual_mwh(self, *, mean_factor: float = 1.0, shape_factor: float = 1.0) -> float:
        """Gross energy (MWh a year), if need be in a wind whose mean or k is changed by a factor."""
        speed = self.speed
        if self.shape and shape_factor != 1:
            speed = with_statistics(speed, self.weights, float(self.weights @ speed), self.shape * shape_factor)
        return float(self.weights @ self.curve.power_at(mean_factor * speed, self.density)) * HOURS_A_YEAR / 1000

    def error_mwh(self, mean_error: float, shape_error: float = 0.0) -> float:
        """The energy's standard uncertainty (MWh a year) from those of the mean and of k, which are shares."""
        changed = [self.annual_mwh(mean_factor=1 + sign * mean_error) for sign in (-1, 1)]
        if shape_error > 0:
            changed += [self.annual_mwh(shape_factor=np.exp(sign * shape_error)) for sign in (-1, 1)]
        return float(np.linalg.norm(np.array(changed) - self.annual_mwh()) / np.sqrt(2))
