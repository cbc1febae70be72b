# SPDX-License-Identifier: LGPL-2.1-or-later
"""A raw picture, in 10-bit codes, and where its pixels lie on the sensor."""

import logging
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile

from .command import Refusal, TuneError, ipu3cam
from .details import Details, from_name, from_sidecar, parse_sensor

ENDINGS = (".dng", ".raw", ".raw8", ".raw16", ".pgm")
CODES = 1024
CLIPPED_SHARE_OF_WHITE = 0.98
SMALLEST_SIZE = (320, 240)
WORKING_WIDTH = 1400
ORDER_MARGIN = 10  # codes, by which the pedestals of the colours may differ

# Where R, Gr, Gb and B are in a quad, counted by rows.
PLACES = {"GRBG": (1, 0, 3, 2), "RGGB": (0, 1, 2, 3), "BGGR": (3, 2, 1, 0), "GBRG": (2, 3, 0, 1),
          "mono": (0, 1, 2, 3)}

# Whatever is wrong with a file is reported by "ipu3cam convert".
logging.getLogger("tifffile").setLevel(logging.CRITICAL)


def to_rgb(channels: np.ndarray) -> np.ndarray:
    """From R, Gr, Gb and B along the last axis."""
    red, green_red, green_blue, blue = np.moveaxis(channels, -1, 0)
    return np.stack([red, (green_red + green_blue) / 2, blue], -1)


def shrink(picture: np.ndarray, columns: int, rows: int) -> np.ndarray:
    return cv2.resize(picture.astype(np.float32, copy=False), (columns, rows),
                      interpolation=cv2.INTER_AREA)


def centres(columns: int, rows: int) -> list[np.ndarray]:
    """The x and y of each cell of a picture, from 0 to 1."""
    return list(np.meshgrid((np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows))


class Shot:
    def __init__(self, name: str, mosaic: np.ndarray, white: int, details: Details) -> None:
        self.name = name
        self.details = details
        self.size = (mosaic.shape[1], mosaic.shape[0])
        self.codes_per_sample = CODES / 2 ** int(white).bit_length()
        self.clip_sample = white * CLIPPED_SHARE_OF_WHITE
        rows, columns = mosaic.shape[0] // 2 * 2, mosaic.shape[1] // 2 * 2
        self.samples = [mosaic[place // 2:rows:2, place % 2:columns:2]
                        for place in PLACES[details.order or "mono"]]

    @property
    def is_mono(self) -> bool:
        return self.details.order == "mono"

    @property
    def gain(self) -> float:
        return self.details.gain or 1

    @property
    def active(self) -> tuple[int, ...]:
        view = self.details.view
        if view and not self.details.active:
            return (2 * view[0] + view[2], 2 * view[1] + view[3])
        return self.details.active or self.size

    @property
    def view(self) -> tuple[float, ...]:
        """Unless told, a mode is centred, and binned by as much as fits."""
        if self.details.view:
            return self.details.view
        fit = min(np.divide(self.active, self.size))
        width, height = np.multiply(self.size, 4 if fit >= 4 else 2 if fit >= 2 else 1)
        return ((self.active[0] - width) / 2, (self.active[1] - height) / 2, width, height)

    @property
    def is_binned(self) -> bool:
        return self.view[2] > self.size[0]

    @property
    def working_size(self) -> tuple[int, int]:
        """Enough to find and measure a chart."""
        rows, columns = self.samples[0].shape
        factor = -(-columns // WORKING_WIDTH)
        return columns // factor, rows // factor

    def channels(self, columns: int, rows: int) -> np.ndarray:
        """The mean R, Gr, Gb and B of each cell."""
        return np.dstack([shrink(plane, columns, rows)
                          for plane in self.samples]) * self.codes_per_sample

    def clipped(self, columns: int, rows: int) -> np.ndarray:
        """The share of each cell in which some colour is clipped."""
        return shrink(np.maximum.reduce(self.samples) >= self.clip_sample, columns, rows)

    def on_sensor(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From places in the picture to places in the unflipped active area, both 0 to 1."""
        left, top, width, height = self.view
        x, y = (left + x * width) / self.active[0], (top + y * height) / self.active[1]
        return (1 - x if self.details.flips in ("hflip", "both") else x,
                1 - y if self.details.flips in ("vflip", "both") else y)


def check_order(shot: Shot) -> None:
    """The greens are alike, and the strongest. A flip may silently put them elsewhere."""
    red, green_red, green_blue, blue = np.moveaxis(shot.channels(16, 12), -1, 0)
    unlike_greens = abs(green_red - green_blue) + (red + blue - green_red - green_blue).clip(0) / 2
    if not shot.is_mono and unlike_greens.mean() > 8 * abs(red - blue).mean() + ORDER_MARGIN:
        raise Refusal(f"its greens are not where {shot.details.order} has them. A flip can change "
                      "the Bayer order; give the true one with --order")


def read_tags(path: Path) -> dict[str, Any]:
    """What a DNG file says that "ipu3cam convert" does not pass on."""
    facts: dict[str, Any] = {}
    # These are optional, and damaged tags raise errors of every kind.
    with suppress(Exception), tifffile.TiffFile(path) as file:
        tags = file.pages[0].tags
        facts["ours"] = tags.valueof("Software") == "ipu3cam"
        iso = tags.valueof("ExifTag", {}).get("ISOSpeedRatings") or tags.valueof(
            "ISOSpeedRatings", 0)
        if 10 <= iso <= 102400:
            facts["gain"] = iso / 100
        if tags.valueof("Model", "unknown") != "unknown":
            facts["sensor"] = parse_sensor(tags.valueof("Model"))
    return facts


def read_converted(path: Path, details: Details) -> tuple[np.ndarray, int, float]:
    """Returns the mosaic with its white and black, and sets the order."""
    options = ["--order", details.order] if details.order else []
    if details.size:
        options += ["--size", "{}x{}".format(*details.size)]
    if details.bits == 8 and path.suffix.lower() == ".raw":
        options += ["--from", "raw8"]

    with tempfile.TemporaryDirectory(prefix="ipu3cam-tune-") as folder:
        plain = Path(folder, "plain.dng")
        try:
            ipu3cam("convert", *options, "--", path, plain)
        except TuneError as error:
            raise Refusal(str(error).replace(str(path), "it").splitlines()[-1]) from None
        with tifffile.TiffFile(plain) as file:
            tags, mosaic = file.pages[0].tags, file.asarray()
            pattern, white = tags.valueof("CFAPattern"), tags.valueof("WhiteLevel")
            blacks = tags.valueof("BlackLevel", (0, 1))

    details.order = "".join("RGB"[colour] for colour in pattern) if pattern else "mono"
    return mosaic, white, float(np.mean(np.divide(blacks[::2], blacks[1::2])))


def read_words(path: Path, size: tuple[int, ...], bits: int) -> np.ndarray:
    mosaic = np.fromfile(path, "<u2").reshape(size[1], size[0])
    if int(mosaic.max()) >> bits:
        raise Refusal(f"it has values of more than {bits} bits; only little-endian words with the "
                      "sample in their low bits can be read")
    return mosaic


def read_shot(path: Path, overrides: dict[str, Any]) -> Shot:
    is_dng = path.suffix.lower() == ".dng"
    if not path.is_file():
        raise Refusal("it is not an ordinary file")
    tags, named = read_tags(path) if is_dng else {}, from_name(path)
    is_ours = tags.pop("ours", False)
    if is_dng:
        named.pop("size", None)
    details = Details(**{**tags, **named, **from_sidecar(path), **overrides})
    if not is_dng and not details.order:
        raise Refusal("nothing says what its Bayer order is; give --order, or put GRBG, RGGB, "
                      "BGGR or GBRG in its name")

    size, bits = details.size, int(details.bits or 10)
    if not is_dng and size and bits > 8 and path.stat().st_size == 2 * size[0] * size[1]:
        mosaic, white, black = read_words(path, size, bits), (1 << bits) - 1, 0.0
    else:
        mosaic, white, black = read_converted(path, details)
    if mosaic.shape[1] < SMALLEST_SIZE[0] or mosaic.shape[0] < SMALLEST_SIZE[1]:
        raise Refusal("it is smaller than {}x{}".format(*SMALLEST_SIZE))

    shot = Shot(path.name, mosaic, white, details)
    # Our own files only repeat the tuning of their day.
    if black and not is_ours and details.black_level is None:
        details.black_level = black * shot.codes_per_sample
    check_order(shot)
    return shot
