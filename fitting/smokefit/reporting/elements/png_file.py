"""An opaque picture as a PNG file.

Pillow tries every filter on every row, which suits photographs. A chart's flat colours are smaller
with none, and take a fifth of the time.
"""

import io
import struct
import zlib

import numpy as np
from PIL import Image

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _TRUE_COLOUR, _BY_THE_METRE, _INCH = 8, 2, 1, 0.0254


def png_bytes(pixels: np.ndarray, dpi: float) -> bytes:
    """From (rows, columns, channels) of bytes. A fourth channel is left out."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each opens with the number of its filter
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[..., channel]
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, _BITS, _TRUE_COLOUR, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", round(dpi / _INCH), round(dpi / _INCH), _BY_THE_METRE),
        b"IDAT": zlib.compress(rows.data, 3),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )


def palette_bytes(image: Image.Image, dpi: float = 96) -> bytes:
    """With few colours, in a third of the space: for pictures of which a page holds dozens."""
    few = image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # Averaging leaves the background a shade off the page's white.
    few.putpalette([255 if value > 250 else value for value in few.getpalette() or []])
    few.save(content := io.BytesIO(), "png", compress_level=3, dpi=(dpi, dpi))
    return content.getvalue()
