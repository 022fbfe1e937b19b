"""The kind of figure that Gustline makes."""

import io

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DOTS_PER_INCH = 128
PNG_OPTIONS = {"compress_level": 4}  # quicker than the default of 6, for pictures that are hardly larger


class PageFigure(Figure):
    """A figure that a notebook shows, whether or not pyplot has been set up there."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def as_png(figure: Figure) -> bytes:
    """The figure as a picture for a page."""
    figure.set_dpi(DOTS_PER_INCH)
    image = io.BytesIO()
    # `savefig` would lay the figure out in a drawing pass of its own, and so take half as long again.
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None}, pil_kwargs=PNG_OPTIONS)  # type: ignore[no-untyped-call]
    return image.getvalue()
