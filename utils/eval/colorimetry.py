# SPDX-License-Identifier: LGPL-2.1-or-later
"""sRGB, CIELAB and colour differences. Colours lie along the last axis."""

import numpy as np

SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805],
                        [0.2126, 0.7152, 0.0722],
                        [0.0193, 0.1192, 0.9505]])

# Linear sRGB under D65, computed from N. Ohta's reflectances as published by colour-science.
CHART = np.array([
    [0.176, 0.078, 0.050], [0.559, 0.309, 0.223], [0.113, 0.199, 0.336], [0.095, 0.148, 0.050],
    [0.236, 0.226, 0.444], [0.134, 0.517, 0.403], [0.701, 0.199, 0.023], [0.068, 0.106, 0.377],
    [0.558, 0.091, 0.122], [0.108, 0.044, 0.147], [0.349, 0.502, 0.048], [0.792, 0.365, 0.027],
    [0.027, 0.048, 0.309], [0.060, 0.306, 0.061], [0.446, 0.028, 0.042], [0.852, 0.580, 0.011],
    [0.506, 0.089, 0.297], [-0.033, 0.249, 0.385], [0.887, 0.889, 0.875], [0.586, 0.583, 0.582],
    [0.358, 0.358, 0.359], [0.203, 0.203, 0.204], [0.091, 0.093, 0.094], [0.033, 0.034, 0.035]])


def srgb_to_linear(encoded: np.ndarray) -> np.ndarray:
    """From 0 to 1."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def luminance(linear: np.ndarray) -> np.ndarray:
    return linear @ SRGB_TO_XYZ[1]


def linear_to_lab(linear: np.ndarray) -> np.ndarray:
    relative = linear @ SRGB_TO_XYZ.T / SRGB_TO_XYZ.sum(1)
    roots = np.where(relative > (6 / 29) ** 3, np.cbrt(relative), relative * 841 / 108 + 4 / 29)
    x, y, z = np.moveaxis(roots, -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], -1)


def ciede2000(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The difference between CIELAB colours, by CIE 142-2001."""
    lightness, a, b = np.moveaxis(np.stack(np.broadcast_arrays(first, second)), -1, 0)

    def vividness(chroma: np.ndarray) -> np.ndarray:
        return np.sqrt(chroma ** 7 / (chroma ** 7 + 25.0 ** 7))

    def cos(degrees: np.ndarray) -> np.ndarray:
        return np.cos(np.radians(degrees))

    a = a * (1.5 - vividness(np.hypot(a, b).mean(0)) / 2)
    chromas, hues = np.hypot(a, b), np.degrees(np.arctan2(b, a))
    turn = (hues[1] - hues[0] + 180) % 360 - 180
    hue, chroma = (hues[0] + turn / 2) % 360, chromas.mean(0)
    off_middle = (lightness.mean(0) - 50) ** 2
    hue_weight = (1 - 0.17 * cos(hue - 30) + 0.24 * cos(2 * hue) + 0.32 * cos(3 * hue + 6)
                  - 0.20 * cos(4 * hue - 63))

    d_lightness = ((lightness[1] - lightness[0])
                   / (1 + 0.015 * off_middle / np.sqrt(20 + off_middle)))
    d_chroma = (chromas[1] - chromas[0]) / (1 + 0.045 * chroma)
    d_hue = (2 * np.sqrt(chromas.prod(0)) * np.sin(np.radians(turn / 2))
             / (1 + 0.015 * chroma * hue_weight))
    rotation = -2 * vividness(chroma) * np.sin(np.radians(60 * np.exp(-((hue - 275) / 25) ** 2)))
    return np.sqrt(d_lightness ** 2 + d_chroma ** 2 + d_hue ** 2 + rotation * d_chroma * d_hue)


def angle_degrees(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1),
                                 (first * second).sum(-1)))
