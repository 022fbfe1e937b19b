"""A report as one HTML file, with its figures and style inside it."""

import base64
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress

from gustline.presenters.as_html import templates
from gustline.presenters.parts import Picture
from gustline.processes import can_fork, process_pool
from gustline.report.contents import Report
from gustline_edge import VERSION


class Painter:
    """Draws pictures. Where it can, a second process draws them while this one goes on with the analyses."""

    def __init__(self) -> None:
        self._begun: dict[Picture, Future[str]] = {}
        self._helper = None
        if can_fork():
            self._helper = process_pool(1)

    def __enter__(self) -> "Painter":
        if self._helper:
            with suppress(OSError):  # Without room for a second process, this one draws.
                helper, self._helper = self._helper, None
                helper.submit(_load_matplotlib)
                self._helper = helper
        return self

    def __exit__(self, *_: object) -> None:
        if self._helper:
            self._helper.shutdown(cancel_futures=True)

    def begin(self, picture: Picture) -> None:
        """Say that this picture will be wanted."""
        if self._helper:
            with suppress(BrokenExecutor):
                self._begun[picture] = self._helper.submit(_png, picture)

    def finish(self, pictures: list[Picture], progress: Callable[[float], object]) -> dict[Picture, str]:
        """Each picture as a PNG in base 64. `progress` is told the share that is done."""
        done: dict[Picture, str] = {}
        # The helper works from the first that was begun, and this process from the last, until they meet.
        for picture in dict.fromkeys([*reversed(self._begun), *pictures]):
            future = self._begun.get(picture)
            with suppress(BrokenExecutor):
                if future and not future.cancel():
                    done[picture] = future.result()
            if picture not in done:
                done[picture] = _png(picture)
            progress(min(len(done) / len(pictures), 1))
        return done


def render(report: Report, painter: Painter, progress: Callable[[float], object] = float) -> bytes:
    """The page in UTF-8, with every piece of text escaped. `progress` is told the share of the figures drawn."""
    pngs = painter.finish([picture for section in report.sections for picture in section.pictures], progress)
    page = templates("gustline.report").get_template("report.html")
    return page.render(report=report, pngs=pngs, version=VERSION).encode(errors="replace")


def _png(picture: Picture) -> str:
    from gustline.figures.canvas import as_png

    return base64.b64encode(as_png(picture.draw())).decode()


def _load_matplotlib() -> None:
    import gustline.figures.canvas  # noqa: F401
