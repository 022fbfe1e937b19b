"""A fleet's status in Prometheus's text format. docs/fleet.md lists the metrics."""

from collections.abc import Iterator
from pathlib import Path

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from gustline.boxes.fleet.status import WORST_FIRST, FleetStatus, SiteStatus

WRITTEN = "gustline_written_timestamp_seconds"
PEAK_GUST_S = 3600  # long enough that a gust is not missed between two pulls
# name: (labels beside `site`, help)
METRICS = {
    "up": ((), "1 if the last pull of the site succeeded, else 0."),
    "state": (("state",), "1 for the state that the site is in, and 0 for the others."),
    "site_info": (("title", "box"), "The site's title and the identity of its box."),
    "last_contact_timestamp_seconds": ((), "When the box last answered."),
    "last_ray_timestamp_seconds": ((), "When the box last got a ray, by the collector's clock."),
    "last_window_timestamp_seconds": ((), "The end of the latest window, by the instrument's clock."),
    "lost_summaries": ((), "Summaries that the box no longer had when they were asked for."),
    "disk_free_bytes": ((), "Free space on the box's disk."),
    "wind_speed_meters_per_second": (("height",), "Mean wind speed in the latest window."),
    "wind_direction_degrees": (("height",), "Where the wind came from in the latest window."),
    "gust_meters_per_second": (("height",), "The gust in the latest window."),
    "peak_gust_meters_per_second": (("height",), "The highest gust in the hour that ends with the latest window."),
}


def render_metrics(fleet: FleetStatus) -> str:
    """The text of metrics.prom. A value that is not known has no line."""
    registry = CollectorRegistry()
    Gauge(WRITTEN, "When this file was written.", registry=registry).set(fleet["written_s"])
    gauges = {
        name: Gauge(f"gustline_{name}", text, ("site", *labels), registry=registry)
        for name, (labels, text) in METRICS.items()
    }
    for site in fleet["sites"]:
        for name, labels, value in _samples(site):
            if value is not None:
                gauges[name].labels(site["name"], *labels).set(value)
    # Whole numbers are written as such, so that `gustline_up{site="north"} 1` can be searched for.
    return generate_latest(registry).decode().replace(".0\n", "\n")


def is_metrics(path: Path) -> bool:
    """Whether `render_metrics` wrote this file."""
    start = f"# HELP {WRITTEN}".encode()
    with path.open("rb") as file:
        return file.read(len(start)) == start


def _samples(site: SiteStatus) -> Iterator[tuple[str, tuple[str, ...], float | None]]:
    yield "up", (), site["state"] not in ("down", "waiting")
    for state in WORST_FIRST:
        yield "state", (state,), site["state"] == state
    yield "site_info", (site["title"], site["box"] or ""), 1
    yield "last_contact_timestamp_seconds", (), site["last_contact_s"]
    yield "last_ray_timestamp_seconds", (), site["last_ray_s"]
    yield "lost_summaries", (), site["lost"]
    yield "disk_free_bytes", (), site["disk_free_bytes"]
    if not (day := site["last_day"]):
        return
    height, last = (f"{day['height']:g}",), day["windows"][-1]
    yield "last_window_timestamp_seconds", (), day["end_s"]
    if last["end_s"] == day["end_s"]:
        yield "wind_speed_meters_per_second", height, last["speed"]
        yield "wind_direction_degrees", height, last["direction"]
        yield "gust_meters_per_second", height, last["gust"]
    hour = [each["gust"] for each in day["windows"] if each["end_s"] > day["end_s"] - PEAK_GUST_S]
    yield "peak_gust_meters_per_second", height, max((gust for gust in hour if gust is not None), default=None)
