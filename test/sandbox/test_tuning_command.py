# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam tuning, and the signature of an installed module."""

import pytest
from rig import BUILD, SOURCE, ipu3cam, run

SHIPPED = sorted((SOURCE / "data/tuning").glob("*.yaml"))
OV5693 = SOURCE / "data/tuning/ov5693.yaml"


def test_every_shipped_tuning_passes():
    result = ipu3cam("tuning", "check", *SHIPPED)
    assert result.stdout.splitlines() == [f"{path}: OK" for path in SHIPPED]
    assert result.stderr == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_tuning_saved_on_windows_passes(tmp_path, encoding):
    path = tmp_path / "saved.yaml"
    path.write_text(OV5693.read_text(), encoding=encoding, newline="\r\n")
    ipu3cam("tuning", "check", path)


def test_a_mistake_is_placed_and_the_other_files_are_still_checked(tmp_path):
    path = tmp_path / "typo.yaml"
    path.write_text("# mine\n\nverison: 1\n")
    result = ipu3cam("tuning", "check", path, tmp_path / "absent", OV5693, status=1)
    assert result.stderr.splitlines() == [
        f"{path}:3: verison: unknown key; did you mean 'version'?",
        f"{tmp_path}/absent: No such file or directory"]
    assert result.stdout == f"{OV5693}: OK\n"


def test_find_prints_the_file_in_force(tmp_path):
    path = tmp_path / "ipu3cam/tuning/ov5693.yaml"
    path.parent.mkdir(parents=True)
    path.touch()
    result = ipu3cam("tuning", "find", "ov5693", env={"XDG_CONFIG_HOME": str(tmp_path)})
    assert result.stdout == f"{path}\n"


@pytest.mark.parametrize("arguments", [[], ["check"], ["find"], ["mend", "x"], ["--strict"]])
def test_bad_usage(arguments):
    assert ipu3cam("tuning", *arguments, status=2).stderr


def test_the_installed_module_verifies_and_no_key_is_installed(tmp_path):
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--strip", "--destdir", tmp_path)
    module, = tmp_path.rglob("ipa_ipu3cam.so")

    result = ipu3cam("tuning", "check", OV5693, env={
        "IPU3CAM_IPA_MODULE": str(module), "IPU3CAM_IPA_IN_PROCESS": "1", "IPU3CAM_LOG": "info"})

    assert "the IPA runs in-process" in result.stderr
    assert [path for path in tmp_path.rglob("*")
            if path.is_file() and b"PRIVATE KEY" in path.read_bytes()] == []
