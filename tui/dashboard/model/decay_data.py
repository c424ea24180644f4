"""The picture or text that the decay view stores: generated, or the user's."""

import io
import textwrap
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from eccmem import EccmemError
from eccmem.support.files import printable, read_bytes, read_text

if TYPE_CHECKING:
    from PIL.Image import Image

Pixels = NDArray[np.uint8]  # rows, columns, and red, green, blue
_BACKDROP = (160, 160, 160, 255)  # grey, so that both black and white logos are visible on it
_MAX_FILE = 64 << 20
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF", "PPM")
_SAMPLE_TEXT = (
    "Every letter of this text is kept in eight tiny capacitors, and each holds so little charge "
    "that one passing particle can empty it. On the left, nothing is watching. A flipped bit "
    "stays flipped, and the next reader takes it for the truth. On the right, every eight "
    "letters have eight more bits that check them, and a scrubber walks through them all, over "
    "and over, putting back whatever has slipped. Both sides are hit in exactly the same places. "
    "Turn the scrubber off, and the right side will hold out a little longer: it fails only "
    "where a second particle finds a word that was already wounded. "
)


@dataclass(frozen=True)
class DecayData:
    name: str
    text: str | None = None
    pixels: Pixels | None = None  # without text or pixels, a landscape is generated

    @cached_property
    def alphabet(self) -> list[str]:
        """The character that is drawn for each byte value.

        Bytes below 128 are ASCII. The text's own non-ASCII letters come next, and Latin-1 fills the
        rest.
        """
        non_ascii = Counter(
            c for c in self.text or "" if not c.isascii() and c.isprintable() and cell_len(c) == 1
        )
        upper = [letter for letter, _ in non_ascii.most_common(128)]
        letters = [*map(chr, range(128)), *upper, *map(chr, range(128 + len(upper), 256))]
        return [letter if letter.isprintable() else "▒" for letter in letters]

    def fitted(self, width: int, height: int) -> NDArray[np.uint8]:
        """The bytes that fill an area of the terminal: one letter or two pixels per character."""
        if self.text is not None:
            lines = [
                part
                for line in self.text[: 4 * width * height].split("\n")
                for part in textwrap.wrap(printable(line), width) or [""]
            ][:height]
            codes = {letter: byte for byte, letter in enumerate(self.alphabet)}
            rows = [[codes.get(c, ord("?")) for c in line.ljust(width)] for line in lines]
            return np.array(rows, np.uint8)
        if self.pixels is None:
            return _landscape(width, 2 * height)
        from PIL import Image, ImageOps

        return np.asarray(ImageOps.pad(Image.fromarray(self.pixels), (width, 2 * height)))


LANDSCAPE = DecayData("a generated picture")
SAMPLE_TEXT = DecayData("a short text", _SAMPLE_TEXT)


def read_decay_data(path: Path) -> DecayData:
    from PIL import Image, ImageOps

    raw = read_bytes(path, "file", _MAX_FILE)
    # Pillow's decoders raise many kinds of error on a file that is damaged or no picture.
    with warnings.catch_warnings(), suppress(Exception):
        warnings.simplefilter("ignore")
        with Image.open(io.BytesIO(raw), formats=_FORMATS) as picture:
            picture.draft(None, (512, 512))  # a large JPEG is decoded at a smaller size
            upright = _as_rgb(ImageOps.exif_transpose(picture))
        upright.thumbnail((256, 256))
        # A very thin picture would shrink to zero pixels when it is fitted to the view.
        square = upright.resize((max(upright.width, 32), max(upright.height, 32)))
        return DecayData(printable(path.name), pixels=np.asarray(square))
    try:
        text = read_text(path, "file", _MAX_FILE).strip("\n")
    except EccmemError:
        text = ""
    if not text.strip():
        raise EccmemError(f"{path} holds no text and no readable picture: try a PNG, JPEG or .txt")
    return DecayData(printable(path.name), text[:100_000])


def _as_rgb(picture: "Image") -> "Image":
    """Convert to RGB. Pillow alone would clip 16-bit samples to white, and ignore transparency."""
    from PIL import Image

    if picture.mode.startswith(("I", "F")):
        samples = np.nan_to_num(np.asarray(picture, float), posinf=0).clip(min=0)
        # Cameras store 10 or 12 bits in a 16-bit sample, so scale by the bits that are in use.
        white = 2 ** int(samples.max()).bit_length() - 1 if picture.mode != "F" else 1
        picture = Image.fromarray((samples * 255 / max(1, white, samples.max())).astype(np.uint8))
    grey = Image.new("RGBA", picture.size, _BACKDROP)
    return Image.alpha_composite(grey, picture.convert("RGBA")).convert("RGB")


def _landscape(width: int, height: int) -> Pixels:
    y, x = np.meshgrid(np.linspace(0, 1, height), np.linspace(0, 1, width), indexing="ij")
    sky = ((24, 20, 72), (122, 46, 120), (240, 110, 80), (255, 196, 110))
    channels = [np.interp(y, (0, 0.3, 0.55, 0.7), levels) for levels in zip(*sky, strict=True)]
    picture = np.stack(channels, axis=-1)
    picture[np.hypot((x - 0.62) * width / height, y - 0.45) < 0.17] = (255, 236, 170)
    for level, waves, rgb in (
        (0.64, 7, (104, 56, 120)),
        (0.76, 5, (56, 44, 104)),
        (0.88, 9, (20, 28, 60)),
    ):
        picture[y > level + 0.05 * np.sin(waves * x + waves) + 0.02 * np.sin(3 * waves * x)] = rgb
    return picture.astype(np.uint8)
