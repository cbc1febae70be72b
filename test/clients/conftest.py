# SPDX-License-Identifier: LGPL-2.1-or-later

import os

import pytest

from clients import draw_scene

os.environ["LIBCAMERA_LOG_NO_COLOR"] = "1"


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """The options that show the virtual IPU3 what assert_shows_scene() expects."""
    path = tmp_path_factory.mktemp("scene") / "patches.png"
    draw_scene(path)
    return ["--scene", path]
