# SPDX-License-Identifier: LGPL-2.1-or-later

import os

import pytest

from clients import draw_scene
from rig import run

os.environ["LIBCAMERA_LOG_NO_COLOR"] = "1"


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    """Gives the test a folder to work in, with its user's settings below config/."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """The options that show the virtual IPU3 what assert_shows_scene() expects."""
    path = tmp_path_factory.mktemp("scene") / "patches.png"
    draw_scene(path)
    return ["--scene", path]


@pytest.fixture(scope="session")
def gstreamer_environment(tmp_path_factory):
    """Plug-ins are scanned once, into a registry of our own."""
    env = {"GST_REGISTRY": str(tmp_path_factory.mktemp("gst") / "registry.bin")}
    run("gst-inspect-1.0", "identity", env=env)
    return env
