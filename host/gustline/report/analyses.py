"""Every analysis of a site, run once for the report."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeVar

import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, from_error
from gustline.science.assessment.comparison import compare
from gustline.science.assessment.extremes import extremes_with
from gustline.science.assessment.turbulence import turbulence_with
from gustline.science.climate.cnr import CUSTOMARY_THRESHOLD, cnr_sensitivity
from gustline.science.climate.from_series import weibull_climate
from gustline.science.climate.gusts import gust_climate
from gustline.science.dataset import Source
from gustline.science.extrapolation.hub_height import HIGHEST, HubOptions, HubRequest, assess_hub
from gustline.science.heights import USUAL_HUB_HEIGHT_M, reference_height
from gustline.science.overview import overview
from gustline.science.profiles.layer import TOP, check_positive
from gustline.science.profiles.ranking import ROUGHEST, rank_profiles
from gustline.science.profiles.roughness.by_sector import sector_roughness
from gustline.science.profiles.stability.climate import stability_climate
from gustline.science.profiles.stability.joining import join_mast
from gustline.science.selection import select
from gustline.science.sensors import check_sensor

SECTORS = 12
Found = TypeVar("Found")
# A result; or the reason that there is none; or None if the analysis was not called for.
Outcome = Mapping[str, Any] | Note | None


@dataclass(frozen=True)
class ReportRequest(HubOptions):
    """The arguments of `write_report`. A mistake in them stops the report; what the data lack only shortens it."""

    data: Source
    path: str | os.PathLike[str]
    _: KW_ONLY
    hub_height: float | None = None
    title: str | None = None
    min_cnr: float | None = None
    top: float = TOP
    measured: bool = False
    sensor: str | None = None
    shift_minutes: float = 0

    def __post_init__(self) -> None:
        check_positive("a top height", self.top, math.inf)
        check_positive("a roughness length", self.roughness, ROUGHEST)
        check_positive("a hub height", self.hub_height, HIGHEST)
        check_sensor(self.sensor)

    @property
    def sources(self) -> list[xr.Dataset]:
        """The site's data, and the mast's and the reference's if there are any."""
        return [source for source in (self.data, self.mast, self.reference) if source is not None]


def analyse(request: ReportRequest, data: xr.Dataset) -> Iterator[tuple[str, Outcome]]:
    """Each analysis's name and outcome, as soon as it is known. `data` is the request's, with its threshold applied.

    The slowest comes last, so that the figures of the others can be drawn meanwhile.
    """
    mast, top, measured, sea = request.mast, request.top, request.measured, request.sea
    height = reference_height(data, request.hub_height or USUAL_HUB_HEIGHT_M)  # the one that is shown in detail
    joined = _attempt(lambda: join_mast(data, mast))
    if isinstance(joined, Note):  # A mast without temperatures may still be compared.
        yield "mast", joined
    site = data if isinstance(joined, Note) else joined

    gusts = gust_climate(data, height=height, measured=measured)
    yield "gusts", gusts
    yield "overview", overview(data, height, gusts)
    yield from _decision(request, data, site, height)
    yield "weibull", weibull_climate(data, height=height, roughness=request.roughness)
    yield "stability", _attempt(lambda: stability_climate(site, top=top))
    yield "profile", _attempt(lambda: rank_profiles(site, top=top, roughness=request.roughness, sea=sea))
    yield "roughness", _attempt(lambda: sector_roughness(site, top=top, sea=sea, displacement=request.displacement))
    shift = request.shift_minutes
    yield "compare", None if mast is None else _attempt(lambda: compare(data, mast, height=height, shift_minutes=shift))
    threshold = CUSTOMARY_THRESHOLD if request.min_cnr is None else request.min_cnr
    has_cnr = "cnr" in request.data
    yield (
        "cnr",
        _attempt(lambda: cnr_sensitivity(request.data, threshold=threshold, height=height)) if has_cnr else None,
    )


def with_threshold(request: ReportRequest) -> xr.Dataset:
    """The request's data, less what its CNR threshold takes."""
    return select(request.data, min_cnr=request.min_cnr)


def _decision(
    request: ReportRequest, data: xr.Dataset, site: xr.Dataset, height: float
) -> Iterator[tuple[str, Outcome]]:
    """The analyses at hub height. `site` is the `data` with the mast's sensors, and `height` (m) a measured one."""
    options = {option.name: getattr(request, option.name) for option in fields(HubOptions) if option.name != "mast"}
    hub_request = HubRequest(site, request.hub_height or height, **options)
    hub = _attempt(lambda: assess_hub(hub_request, may_lack_reference=True))
    if isinstance(hub, Note):
        yield "extrapolate", hub.about(f"the data cannot give the wind at {hub_request.height:g} m: ")
        yield from dict.fromkeys(("longterm", "extremes")).items()
    else:
        yield "extrapolate", hub.result
        yield "longterm", hub.result["long_term"]
        reference = request.reference if hub.overlap else None
        yield "extremes", _attempt(lambda: extremes_with(hub.series, reference, hub.overlap, None, request.measured))
    series = None if isinstance(hub, Note) else hub.series
    yield (
        "turbulence",
        _attempt(lambda: turbulence_with(data, series, height, SECTORS, request.measured, request.sensor)),
    )


def _attempt(analysis: Callable[[], Found]) -> Found | Note:
    try:
        return analysis()
    except GustlineError as error:
        return from_error("not_run", error)
