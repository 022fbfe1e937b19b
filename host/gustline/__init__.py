"""Wind, gust and turbulence profiles from Doppler lidar rays, and the site climate that follows from them.

The names here are the public API (docs/python-api.md); the modules behind them are not. Each loads on first use, so
that `process`, `pull` and `relay` start quickly and need none of the scientific libraries.
"""

import importlib

from gustline_edge import VERSION
from gustline_edge.errors import GustlineError as GustlineError

__version__ = VERSION

_MODULES = {
    "process": "rays.replay.processing",
    "pull": "boxes.pulling",
    "status": "boxes.health",
    "flash_root": "boxes.flash.linux",
    "flash_board": "boxes.flash.board",
    "relay": "boxes.relaying",
    "open_source": "sources.opening",
    "inspect_source": "sources.inspection",
    "select": "science.selection",
    "export": "exports",
    "write_report": "report",
    "weibull_climate": "science.climate.from_series",
    "weibull_from_moments": "science.climate.from_moments",
    "fit_weibull": "science.climate.weibull",
    "cnr_sensitivity": "science.climate.cnr",
    "gust_climate": "science.climate.gusts",
    "compare": "science.assessment.comparison",
    "stability_climate": "science.profiles.stability.climate",
    "sector_roughness": "science.profiles.roughness.by_sector",
    "rank_profiles": "science.profiles.ranking",
    "Conditions": "science.profiles.models",
    "wind_profile": "science.profiles.models",
    "fit_profiles": "science.profiles.fitting",
    "shear_exponent": "science.profiles.shear",
    "extrapolate": "science.extrapolation.hub_height",
    "read_power_curve": "sources.power_curve",
    "long_term": "science.assessment.long_term",
    "long_term_series": "science.assessment.long_term",
    "turbulence": "science.assessment.turbulence",
    "extremes": "science.assessment.extremes",
    "collect": "boxes.fleet.collecting",
    "hub_height_series": "science.extrapolation.hub_height",
    "inspect_rays": "rays.inspection",
    "validate": "rays.validation",
    "plot": "presenters",
    "tables": "presenters",
}
# These take or give a Dataset, or give the result of an analysis, and so go through `api.py`.
_WRAPPED = (
    *("open_source", "select", "export", "write_report", "hub_height_series", "long_term_series"),
    *("weibull_climate", "weibull_from_moments", "cnr_sensitivity", "gust_climate", "compare", "stability_climate"),
    *("sector_roughness", "rank_profiles", "extrapolate", "long_term", "turbulence", "extremes"),
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    # The same names, as type checkers and editors see them. tests/test_types.py holds the two lists together.
    from gustline.boxes.flash.board import flash_board as flash_board
    from gustline.boxes.flash.linux import flash_root as flash_root
    from gustline.boxes.fleet.collecting import collect as collect
    from gustline.boxes.health import status as status
    from gustline.boxes.pulling import pull as pull
    from gustline.boxes.relaying import relay as relay
    from gustline.exports import export as export
    from gustline.presenters import plot as plot
    from gustline.presenters import tables as tables
    from gustline.rays.inspection import inspect_rays as inspect_rays
    from gustline.rays.replay.processing import process as process
    from gustline.rays.validation import validate as validate
    from gustline.report import write_report as write_report
    from gustline.science.assessment.comparison import compare as compare
    from gustline.science.assessment.extremes import extremes as extremes
    from gustline.science.assessment.long_term import long_term as long_term
    from gustline.science.assessment.long_term import long_term_series as long_term_series
    from gustline.science.assessment.turbulence import turbulence as turbulence
    from gustline.science.climate.cnr import cnr_sensitivity as cnr_sensitivity
    from gustline.science.climate.from_moments import weibull_from_moments as weibull_from_moments
    from gustline.science.climate.from_series import weibull_climate as weibull_climate
    from gustline.science.climate.gusts import gust_climate as gust_climate
    from gustline.science.climate.weibull import fit_weibull as fit_weibull
    from gustline.science.extrapolation.hub_height import extrapolate as extrapolate
    from gustline.science.extrapolation.hub_height import hub_height_series as hub_height_series
    from gustline.science.profiles.fitting import fit_profiles as fit_profiles
    from gustline.science.profiles.models import Conditions as Conditions
    from gustline.science.profiles.models import wind_profile as wind_profile
    from gustline.science.profiles.ranking import rank_profiles as rank_profiles
    from gustline.science.profiles.roughness.by_sector import sector_roughness as sector_roughness
    from gustline.science.profiles.shear import shear_exponent as shear_exponent
    from gustline.science.profiles.stability.climate import stability_climate as stability_climate
    from gustline.science.selection import select as select
    from gustline.sources.inspection import inspect_source as inspect_source
    from gustline.sources.opening import open_source as open_source
    from gustline.sources.power_curve import read_power_curve as read_power_curve
else:
    # Hidden from type checkers, which would take `__getattr__` to mean that any name exists.
    __all__ = ["GustlineError", "__version__", *_MODULES]

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module 'gustline' has no attribute '{name}'")
        found = getattr(importlib.import_module(f"gustline.{_MODULES[name]}"), name)
        if name in _WRAPPED:
            found = importlib.import_module("gustline.api").public(name, found)
        return globals().setdefault(name, found)

    def __dir__():
        return __all__
