# SPDX-License-Identifier: LGPL-2.1-or-later
"""The main job: stock cam captures a photograph, and a real sensor's Bayer frame."""

import csv

import numpy as np
import pytest
from PIL import Image

from clients import cam, last_picture
from rig import outside


def capture(scene, folder):
    cam("-c1", "-C30", "-s", "width=1280,height=720", "--file=frame-#.nv12",
        machine=["--scene", scene], cwd=folder)
    frames = sorted(folder.glob("frame-*.nv12"))
    assert [frame.stat().st_size for frame in frames] == [1280 * 720 * 3 // 2] * 30
    return last_picture(folder, "frame-*.nv12", 1280, 720)


def thumbnail(picture):
    return np.asarray(picture.resize((32, 18), Image.BOX), np.float32).reshape(-1, 3)


def test_photograph_comes_out_like_itself(tmp_path):
    scene = outside("scenes/astronaut.png")
    rgb = capture(scene, tmp_path)
    seen = thumbnail(Image.fromarray(rgb.astype(np.uint8)))

    # The photograph fills the 4:3 field, of which 16:9 keeps the middle three quarters.
    original = Image.open(scene).convert("RGB")
    wanted = thumbnail(original.crop((0, original.height // 8,
                                      original.width, original.height * 7 // 8)))

    assert 90 < seen.mean() < 160
    assert (rgb.min(axis=2) >= 250).mean() < 0.05, "the highlights are burnt out"
    assert np.corrcoef(seen.mean(axis=1), wanted.mean(axis=1))[0, 1] > 0.9
    chroma, wanted_chroma = (rgb - rgb.mean(axis=1, keepdims=True) for rgb in (seen, wanted))
    assert np.abs(chroma - wanted_chroma).mean() < 12


# Outdoor1's chart stands in shade before a sunlit lawn, so no one white balance suits both.
@pytest.mark.parametrize("frame, one_light", [("Outdoor1", False), ("Outdoor4", True)])
def test_real_bayer_frame_comes_out_with_the_charts_colours(frame, one_light, tmp_path):
    rgb = capture(outside(f"raw/{frame}_2592x1536_8bit_GRBG.raw"), tmp_path)

    def colour(row):
        x, y = int(row["x"]) / 2592, (int(row["y"]) / 1536 - 1 / 8) * 4 / 3
        left, top = round(x * 1280) - 1, round(y * 720) - 1
        return rgb[top:top + 3, left:left + 3].mean(axis=(0, 1))

    with open(outside("raw/chart-patches.csv")) as table:
        chart = {int(row["patch"]): colour(row) for row in csv.DictReader(table)
                 if row["frame"] == frame}

    assert 90 < rgb.mean() < 160
    assert [chart[patch].argmax() for patch in (15, 14, 13)] == [0, 1, 2], chart
    greys = [chart[patch].mean() for patch in range(19, 25)]
    assert greys == sorted(greys, reverse=True)
    if one_light:
        assert max(np.ptp(chart[patch]) for patch in (21, 22)) < 20, chart
