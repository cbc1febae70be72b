# SPDX-License-Identifier: LGPL-2.1-or-later
"""What only utils/dev/check-current can run, in its root with a newer libcamera."""

import numpy as np
import pytest

from clients import FRONT, assert_shows_scene, cam, last_picture, metadata_by_frame, numbers


@pytest.mark.parametrize("orientation, axes", [("mirror", 1), ("rot180", (0, 1))])
def test_orientation(orientation, axes, scene, tmp_path):
    cam("-c", FRONT, "-C12", "--strict-formats", "-s", "width=640,height=480",
        f"--orientation={orientation}", "--file=#.nv12", machine=scene, cwd=tmp_path)
    rgb = last_picture(tmp_path, "*.nv12", 640, 480)
    assert_shows_scene(np.flip(rgb, axes))


def test_face_is_reported_until_detection_is_switched_off(tmp_path):
    (tmp_path / "script.yaml").write_text("frames:\n  - 20:\n      FaceDetectMode: 0\n")
    result = cam("-c", FRONT, "-C24", "-s", "width=640,height=480", "--metadata",
                 "--script=script.yaml", machine=["--scene", "backlit"], cwd=tmp_path)
    frames = metadata_by_frame(result.stdout)
    on, off = frames[19], frames[20]

    left, top, view_width, view_height = numbers(on["ScalerCrop"])
    x, y, width, height = numbers(on["FaceDetectFaceRectangles"])
    [score] = numbers(on["FaceDetectFaceScores"])
    assert (x + width / 2 - left) / view_width == pytest.approx(0.5, abs=0.05)
    assert (y + height / 2 - top) / view_height == pytest.approx(0.5, abs=0.15)
    assert 0.15 < width / view_width < 0.4 and 1 <= score <= 100

    assert numbers(on["FaceDetectMode"]) == [1] and numbers(off["FaceDetectMode"]) == [0]
    assert "FaceDetectFaceRectangles" not in off and "FaceDetectFaceScores" not in off
