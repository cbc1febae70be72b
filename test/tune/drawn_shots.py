# SPDX-License-Identifier: LGPL-2.1-or-later
"""Raw shots of a made-up sensor, drawn here so that their true figures are known."""

from pathlib import Path

import numpy as np
import yaml

from eval.colorimetry import CHART

WIDTH, HEIGHT = 640, 480
X, Y = np.meshgrid(np.linspace(-1, 1, WIDTH), np.linspace(-1, 1, HEIGHT))
BLACK = 40
WHITE = np.array([0.58, 1, 0.62])
WARM_WHITE = np.array([0.8, 1, 0.42])
CORNER_GAINS = np.array([2.8, 2.4, 2.2])
MATRIX = np.array([[1.7, -0.5, -0.2], [-0.25, 1.5, -0.25], [0.0, -0.6, 1.6]])
INSTALLED = Path("config/ipu3cam/tuning")


def paper():
    return np.full((HEIGHT, WIDTH, 3), 0.75)


def chart():
    scene = np.full((HEIGHT, WIDTH, 3), 0.18)
    scene[110:370, 130:510] = 0.02
    for index, colour in enumerate(CHART):
        top, left = 125 + index // 6 * 60, 145 + index % 6 * 60
        scene[top:top + 50, left:left + 50] = colour
    return 0.8 * scene


def lit(scene, light):
    return scene * np.asarray(light)[..., None]


def expose(scene, order="GRBG", white=WHITE, black=BLACK, seed=1):
    """A 10-bit mosaic."""
    shading = 1 + (CORNER_GAINS - 1) * (0.64 * X ** 2 + 0.36 * Y ** 2)[..., None]
    rgb = scene @ np.linalg.inv(MATRIX).T * white / shading * 1000
    mosaic = np.random.default_rng(seed).normal(0, 1.5, (HEIGHT, WIDTH))
    for place, letter in enumerate(order):
        quad = np.s_[place // 2::2, place % 2::2]
        mosaic[quad] += rgb[quad][..., "RGB".index(letter)] + np.broadcast_to(black, 4)[place]
    return mosaic.round().clip(0, 1023).astype("<u2")


def save(stem, scene, order="GRBG", named_order=None, **options):
    path = Path("shots", f"{stem}_{WIDTH}x{HEIGHT}_{named_order or order}.raw16")
    path.parent.mkdir(exist_ok=True)
    expose(scene, order, **options).tofile(path)
    return path


def save_dark(stem="dark", **options):
    return save(stem, 0 * paper(), **options)


def installed(sensor="xy1"):
    return yaml.safe_load((INSTALLED / f"{sensor}.yaml").read_text(errors="replace"))
