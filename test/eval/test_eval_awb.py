# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam eval awb, on made-up pictures."""

import cv2
import numpy as np
import pytest

from rig import ipu3cam, require_libcsv

WARM, NEUTRAL, COOL = (0.8, 1, 0.4), (0.62, 1, 0.55), (0.5, 1, 0.72)


def write_labels(folder, lights):
    folder.mkdir(exist_ok=True)
    lines = [f"{name},{r},{g},{b}\n" for name, (r, g, b) in lights.items()]
    (folder / "illuminants.csv").write_text("picture,r,g,b\n" + "".join(lines))


def write_greys(path, light, size=(48, 32), dtype=np.uint8):
    tiles = np.random.default_rng(1).uniform(0.1, 1, (8, 12))
    grey = cv2.resize(tiles, size, interpolation=cv2.INTER_NEAREST)
    grey[:size[1] // 4, :size[0] // 4] = 0
    path.parent.mkdir(exist_ok=True)
    cv2.imwrite(str(path), (grey[..., None] * light[::-1] * np.iinfo(dtype).max).astype(dtype))


def estimate(train, pictures, **options):
    require_libcsv()
    result = ipu3cam("eval", "awb", "--train", train, pictures, **options)
    rows = [line.split(",") for line in result.stdout.splitlines()]
    return {row[0]: np.array(row[1:], float) for row in rows}, result.stderr


def degrees(first, second):
    cosine = np.dot(first, second) / np.linalg.norm(first) / np.linalg.norm(second)
    return np.degrees(np.arccos(min(cosine, 1)))


@pytest.fixture
def train(tmp_path):
    write_labels(tmp_path / "train", {"a.png": WARM, "b.png": NEUTRAL, "c.png": COOL})
    return tmp_path / "train"


def test_finds_the_light_in_pictures_of_any_size_and_depth(train, tmp_path):
    pictures = tmp_path / "pictures"
    write_greys(pictures / "warm.png", WARM)
    write_greys(pictures / "cool.png", COOL, (640, 427), np.uint16)

    lights, messages = estimate(train, pictures)
    assert list(lights) == ["cool.png", "warm.png"] and messages == ""
    assert degrees(lights["warm.png"], WARM) < 1.5
    assert degrees(lights["cool.png"], COOL) < 1.5


def test_labels_beside_the_pictures_give_errors_and_change_no_estimate(train, tmp_path):
    pictures = tmp_path / "pictures"
    write_greys(pictures / "one.png", WARM)
    blind, _ = estimate(train, pictures)
    write_labels(pictures, {"one.png": COOL})

    lights, messages = estimate(train, pictures)
    assert (lights["one.png"] == blind["one.png"]).all()
    assert f"mean {degrees(lights['one.png'], COOL):.2f}" in messages


def test_one_white_point_is_enough(tmp_path):
    write_labels(tmp_path / "train", {"a.png": NEUTRAL})
    write_greys(tmp_path / "pictures/warm.png", WARM)

    lights, _ = estimate(tmp_path / "train", tmp_path / "pictures")
    assert degrees(lights["warm.png"], WARM) < 2


def test_a_bad_picture_is_named_and_the_rest_go_on(train, tmp_path):
    write_greys(tmp_path / "pictures/good.png", WARM)
    (tmp_path / "pictures/bad.png").write_text("not a picture")

    lights, messages = estimate(train, tmp_path / "pictures", status=1)
    assert list(lights) == ["good.png"] and "bad.png" in messages


@pytest.mark.parametrize("text, message", [
    ("picture,r,g,b\n", "lists no pictures"),
    ("picture,r,g,b\na.png,1,1\n", "illuminants.csv:2"),
    ("a.png,0.5,0,0.5\n", "illuminants.csv:1"),
])
def test_bad_labels_are_refused(train, text, message):
    (train / "illuminants.csv").write_text(text)
    assert message in estimate(train, train, status=1)[1]


def test_bad_folders_and_usage_are_refused(train, tmp_path):
    assert "no PNG file" in estimate(train, train, status=1)[1]
    assert "absent" in estimate(tmp_path / "absent", train, status=1)[1]
    assert "absent" in estimate(train, tmp_path / "absent", status=1)[1]
    assert "--train" in ipu3cam("eval", "awb", train, status=2).stderr
