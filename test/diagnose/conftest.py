# SPDX-License-Identifier: LGPL-2.1-or-later
import pytest


@pytest.fixture(autouse=True)
def config(tmp_path, monkeypatch):
    """Gives each test a folder to work in and a user of its own, whose config folder this is."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("IPU3CAM_PROFILE", raising=False)
    return tmp_path / "config/ipu3cam"


@pytest.fixture
def machine(tmp_path):
    """Writes a machine file from the text after its version."""
    def write(text):
        path = tmp_path / "variant.yaml"
        path.write_text("version: 1\n" + text)
        return path
    return write
