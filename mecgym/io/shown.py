"""A figure that shows in a notebook, whichever backend that has."""

from matplotlib.figure import Figure

from mecgym.io.pictures import png_bytes

_SCREEN_DPI = 130


class ShownFigure(Figure):
    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png_bytes(self), {"width": round(self.get_figwidth() * _SCREEN_DPI)}
