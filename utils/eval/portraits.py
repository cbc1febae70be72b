# SPDX-License-Identifier: LGPL-2.1-or-later
"""Studio portraits, and scenes that put their sitters in other rooms.

Scenes are linear sRGB, with 1 for a white card in the light that falls on the face.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from .capture import EvalError
from .colorimetry import linear_to_lab, srgb_to_linear

THIRDS = ("dark", "middle", "light")
HALVES = ("tuning", "held-out")

SCENE_WIDTH, SCENE_HEIGHT = 320, 240
SHIRT_ALPHA = 128
FIELD_OF_VIEW = np.radians(70)

# The cheeks and forehead, from between the pupils, in units of their distance.
SKIN_PLACES = ((-0.55, 0.55), (0.55, 0.55), (0, -0.5))
SKIN_RADIUS = 0.17

Colour = tuple[float, float, float]
LINEAR = srgb_to_linear(np.arange(256) / 255).astype(np.float32)


@dataclass(frozen=True)
class Placing:
    x: float = 0.5  # of the head, as a share of the width
    size: float = 0.9  # of the portrait, as a share of the height
    shirt: Colour = (0.12, 0.12, 0.12)


@dataclass
class Scene:
    light: np.ndarray
    skin: np.ndarray  # a mask of the cheeks and forehead

    def __post_init__(self) -> None:
        if not self.skin.any():
            raise EvalError("a face is too small in its portrait, or too near the edge")


@dataclass
class Sitter:
    name: str
    pixels: np.ndarray  # 8-bit RGBA
    pupils: np.ndarray
    third: str = ""
    half: str = ""

    @cached_property
    def skin(self) -> np.ndarray:
        middle, distance = self.pupils.mean(0), abs(self.pupils[1, 0] - self.pupils[0, 0])
        rows, columns = np.indices(self.pixels.shape[:2])
        return np.any([np.hypot(columns - x, rows - y) < SKIN_RADIUS * distance
                       for x, y in middle + distance * np.array(SKIN_PLACES)], axis=0)

    @cached_property
    def lab(self) -> np.ndarray:
        """Of the skin, in the photograph."""
        return linear_to_lab(LINEAR[self.pixels[self.skin][:, :3]].mean(0))

    def as_photographed(self, height: int = SCENE_HEIGHT) -> Scene:
        """Widened to 4:3 by mirroring the backdrop."""
        def fit(layer: np.ndarray, border: int) -> np.ndarray:
            square = cv2.resize(layer, (height, height), interpolation=cv2.INTER_AREA)
            return cv2.copyMakeBorder(square, 0, 0, height // 6, height // 6, border)

        return Scene(fit(LINEAR[self.pixels[..., :3]], cv2.BORDER_REFLECT),
                     fit(self.skin.astype(np.float32), cv2.BORDER_CONSTANT) > 0.9)

    def before(self, room: np.ndarray, placing: Placing = Placing()) -> Scene:
        height, width = room.shape[:2]
        side = round(placing.size * height)
        pixels = cv2.resize(self.pixels[..., :3], (side, side), interpolation=cv2.INTER_AREA)
        shift = np.array([[1, 0, placing.x * width - side / 2], [0, 1, height - side]])

        def placed(layer: np.ndarray) -> np.ndarray:
            scaled = cv2.resize(layer.astype(np.float32), (side, side),
                                interpolation=cv2.INTER_AREA)
            return np.atleast_3d(cv2.warpAffine(scaled, shift, (width, height)))

        colour, cover = placed(LINEAR[pixels]), placed(self.pixels[..., 3] > 0)
        cloth = colour[..., 1:2].clip(0.6, 1) / 0.8 * np.array(placing.shirt, np.float32)
        colour += (cloth - colour) * placed(self.pixels[..., 3] == SHIRT_ALPHA)
        return Scene(room + (colour - room) * cover, placed(self.skin)[..., 0] > 0.9)


def painted_wall(colour: Colour) -> np.ndarray:
    """The light falls off a little towards one corner."""
    down, across = np.meshgrid(np.linspace(0, 1, SCENE_HEIGHT), np.linspace(0, 1, SCENE_WIDTH),
                               indexing="ij")
    return ((1 - 0.2 * down - 0.1 * across)[..., None] * colour).astype(np.float32)


def panorama_view(panorama: np.ndarray, yaw_degrees: float) -> np.ndarray:
    """Relative to the light on a face that looks at the camera, so windows keep their ratio."""
    height, width = panorama.shape[:2]
    yaw, reach = np.radians(yaw_degrees), np.tan(FIELD_OF_VIEW / 2)
    right, up = np.meshgrid(np.linspace(-reach, reach, SCENE_WIDTH),
                            np.linspace(reach, -reach, SCENE_HEIGHT) * SCENE_HEIGHT / SCENE_WIDTH)
    columns = ((np.arctan(right) + yaw) / (2 * np.pi) + 0.5) % 1 * width
    rows = (0.5 - np.arctan2(up, np.hypot(right, 1)) / np.pi) * height
    view = cv2.remap(panorama, columns.astype(np.float32), rows.astype(np.float32),
                     cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)

    # Lambert's cosine law, by the solid angle of each pixel.
    by_row = np.cos(np.linspace(np.pi / 2, -np.pi / 2, height)) ** 2
    by_column = np.maximum(-np.cos(np.linspace(-np.pi, np.pi, width) - yaw), 0)
    on_face = by_column @ np.tensordot(by_row, panorama, 1) / (by_row.sum() * by_column.sum())
    return (view / on_face).astype(np.float32)


def read_picture(path: Path, channels: int) -> np.ndarray:
    picture = cv2.imread(str(path), cv2.IMREAD_UNCHANGED) if path.is_file() else None
    if picture is None or picture.shape[2:] != (channels,):
        raise EvalError(f"cannot read {path} as a picture with {channels} channels")
    return cv2.cvtColor(picture, cv2.COLOR_BGRA2RGBA if channels == 4 else cv2.COLOR_BGR2RGB)


@dataclass
class Portraits:
    sitters: list[Sitter]  # from the darkest skin to the lightest
    panorama: np.ndarray
    window_yaw: float  # in degrees
    wall_yaw: float


def load_portraits(folder: Path) -> Portraits:
    """Sitters are ranked by the L* of their skin, and alternate between the two halves."""
    path = folder / "set.json"
    try:
        index = json.loads(path.read_text(encoding="utf-8-sig"))
        pupils = {name: np.array(pair, float).reshape(2, 2)
                  for name, pair in index["pupils"].items()}
        panorama = folder / index["panorama"]
        yaws = float(index["views"]["window"]), float(index["views"]["wall"])
    except KeyError as error:
        raise EvalError(f"{path} lacks {error}") from error
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise EvalError(f"cannot read {path}: {error}") from error

    sitters = [Sitter(name, read_picture(folder / f"{name}.png", 4), pair)
               for name, pair in sorted(pupils.items())]
    for sitter in sitters:
        if sitter.pixels.dtype != np.uint8 or not sitter.skin.any():
            raise EvalError(f"{sitter.name}.png needs 8 bits, and pupils that lie within it")
    if not sitters:
        raise EvalError(f"{path} names no sitter")

    sitters.sort(key=lambda sitter: sitter.lab[0])
    for rank, sitter in enumerate(sitters):
        sitter.third = THIRDS[len(THIRDS) * rank // len(sitters)]
        sitter.half = HALVES[rank % 2]
    return Portraits(sitters, read_picture(panorama, 3).astype(np.float32), *yaws)
