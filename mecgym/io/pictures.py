"""Saving figures and frames."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mecgym.base.arrays import Array
from mecgym.io.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GIF_COLOURS = 128


def png_bytes(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=figure.dpi)
    return buffer.getvalue()


def pdf_bytes(figure: "Figure") -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(buffer, format="pdf", metadata={"CreationDate": None})
    return buffer.getvalue()


def write_frames(path: Path, frames: Sequence[Array], frames_per_s: float) -> None:
    """Write an animation to a .gif, or the last frame to a .png."""
    from PIL import Image

    images = [Image.fromarray(frame) for frame in frames]
    buffer = io.BytesIO()
    if path.suffix.lower() == ".gif":
        # With one palette and no dithering, a frame stores only the pixels that changed.
        sheet = Image.fromarray(np.concatenate(frames[:: -max(len(frames) // 4, 1)]))
        palette = sheet.quantize(_GIF_COLOURS, Image.Quantize.FASTOCTREE)
        images = [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
        # The last frame holds the result, so it stays up for longer.
        durations_ms = [1000 / frames_per_s] * (len(images) - 1) + [2000]
        images[0].save(
            buffer, "GIF", save_all=True, append_images=images[1:], duration=durations_ms, loop=0
        )
    else:
        images[-1].save(buffer, "PNG")
    write_atomically(path, buffer.getvalue())
