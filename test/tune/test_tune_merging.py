# SPDX-License-Identifier: LGPL-2.1-or-later
"""What becomes of the tuning that was there before."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from drawn_shots import BLACK, INSTALLED, WARM_WHITE, installed, paper, save, save_dark
from rig import SOURCE, ipu3cam

OWN = """\
# Zoë's tablet
version: 1
about: "by eye # not a comment"

black_level:   # in the cellar
    levels:
        # at night
        - { gain: 1, level: 12 }   # first try
        - gain: "8"                # highest
          level: 1.95e1
        # to do: gain 16
    binned_levels: [{ gain: 1, level: 14 }]

tone: {contrast: 1.1}  # punchy
"""
ODD_LAYOUTS = {
    "json": '# note\n{"version": 1, "black_level": {"levels": [{"gain": 8, "level": 19.5}]},\n'
            ' "tone": {"contrast": 1.1}}',
    "braces": "version: 1\nblack_level: {levels: [{gain: 8, level: 19.5}]} # note\n"
              "tone:\n  contrast: 1.1\n",
    "alias": "version: 1 # note\nblack_level:\n  levels: &all\n  - {gain: 8, level: 19.5}\n"
             "  binned_levels: *all\ntone:\n  contrast: 1.1\n",
    "empty section": "version: 1\nblack_level:\n# note\ntone:\n  contrast: 1.1\nshading:",
    "libcamera": "# note\n%YAML 1.1\n---\nversion: 1\nalgorithms:\n  - Af:\n  - Agc:\n...\n",
    "indented": "  version: 1\n  about: |\n    # note\n",
}


def put(content, sensor="xy1"):
    path = INSTALLED / f"{sensor}.yaml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def levels(tuning):
    return {float(entry["gain"]): round(np.mean(np.array(entry["level"], float)), 1)
            for entry in tuning["black_level"]["levels"]}


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"),
                                               ("utf-16", "\r\n"), ("cp1252", "\n")])
def test_only_the_measured_entry_changes(tune, encoding, newline):
    original = OWN.replace("\n", newline).encode(encoding)
    path = put(original)
    tune(save_dark(), "--sensor", "xy1")

    text = path.read_text("cp1252" if encoding == "cp1252" else "utf-8")
    assert text.startswith(OWN[:OWN.index("        # at night")])
    assert text.endswith(OWN[OWN.index("        # to do"):])
    assert re.search("# at night\n *# first try\n.*gain: 1,.*\n.*gain: 8,.*# highest", text)
    assert levels(installed()) == {1: BLACK, 8: 19.5}
    assert Path(f"{path}.~1~").read_bytes() == original


@pytest.mark.parametrize("sensor, scale", [("xy1", 1), ("ov5693", 16)])
def test_hexadecimal_numbers_are_read_as_the_ipa_reads_them(tune, sensor, scale):
    path = put("version: 1\nblack_level:\n  levels: [{gain: 0x4, level: 0x13}]\n", sensor)
    tune(save_dark(), "--sensor", sensor)
    assert levels(yaml.safe_load(path.read_text())) == {1: BLACK, 4 * scale: 19}


@pytest.mark.parametrize("layout", ODD_LAYOUTS)
def test_any_layout_keeps_its_values_and_comments(tune, layout):
    path, before = put(ODD_LAYOUTS[layout]), yaml.safe_load(ODD_LAYOUTS[layout])
    tune(save_dark(), "--sensor", "xy1")

    after, old_black = installed(), before.pop("black_level", None) or {}
    assert levels(after) == {1: BLACK, **({8: 19.5} if old_black else {})}
    assert after.pop("black_level").get("binned_levels") == old_black.get("binned_levels")
    assert after == before and "# note" in path.read_text()


def test_an_ov5693_tuning_of_version_1_is_given_true_gains_before_new_ones_join_it(tune):
    path = put(OWN + "sharpen: {strength: [[2, 1], [&top 4, 0.5]]}\n", "ov5693")
    tune(save_dark(), "--sensor", "ov5693")

    after = installed("ov5693")
    assert after["version"] == 2 and levels(after) == {1: BLACK, 16: 12, 128: 19.5}
    assert after["black_level"]["binned_levels"] == [{"gain": 16, "level": 14}]
    assert after["sharpen"] == {"strength": [[32, 1], [64, 0.5]]}
    assert "# punchy" in path.read_text()


def test_each_light_adds_to_the_last_and_the_shipped_keys_stay(tune):
    shipped = yaml.safe_load((SOURCE / "data/tuning/ov5693.yaml").read_text())
    options = ["--sensor", "ov5693", "--black-level", BLACK]
    tune(save("paper_5500K", paper()), *options)
    first = installed("ov5693")
    warm = save("paper_2850K", paper(), white=WARM_WHITE)
    tune(warm, *options)
    second = (INSTALLED / "ov5693.yaml").read_text()
    tune(warm, *options)

    tuning = installed("ov5693")
    assert (INSTALLED / "ov5693.yaml").read_text() == second
    assert [table["kelvin"] for table in tuning["shading"]["tables"]] == [2850, 5500]
    assert tuning["shading"]["tables"][1] == first["shading"]["tables"][0]
    assert shipped["shading"]["learn"] and tuning["shading"]["learn"] is False
    assert tuning["white_balance"]["lights"] == shipped["white_balance"]["lights"]
    whites = {point["kelvin"]: point["white"] for point in tuning["white_balance"]["white_points"]}
    assert whites[2850] == pytest.approx(WARM_WHITE[::2], rel=0.005)
    assert whites.keys() >= {point["kelvin"] for point in shipped["white_balance"]["white_points"]}
    assert len(list(INSTALLED.iterdir())) == 3


@pytest.mark.parametrize("sensor, kelvins", [("ov5693", [2850, 5300]), ("xy1", [2850])])
def test_a_distant_shipped_table_stays_unless_it_is_a_generic_guess(tune, sensor, kelvins):
    tune(save("paper_2850K", paper(), white=WARM_WHITE), "--sensor", sensor, "--black-level", BLACK)
    assert [table["kelvin"] for table in installed(sensor)["shading"]["tables"]] == kelvins


def test_a_light_that_contradicts_the_owners_white_points_displaces_none(tune):
    put("version: 1\nwhite_balance:\n  white_points: [{kelvin: 4000, white: [0.6, 0.55]}]\n")
    result = tune(save("paper_6500K", paper(), white=WARM_WHITE), "--sensor", "xy1",
                  "--black-level", BLACK)

    balance = installed()["white_balance"]
    assert balance["white_points"] == [{"kelvin": 4000, "white": [0.6, 0.55]}]
    assert np.allclose(balance["lights"], [WARM_WHITE[::2]], rtol=0.005)
    assert "out of order" in result.stdout


def test_a_broken_tuning_is_left_alone(tune):
    path = put("version: 1\ntone:\n  contrats: 1.1\n")
    assert re.search("xy1.yaml:3.*contrats", tune(save_dark(), "--sensor", "xy1", status=1).stderr)
    assert list(INSTALLED.iterdir()) == [path] and "black" not in path.read_text()


def test_a_merge_that_the_ipa_would_refuse_replaces_nothing(tune):
    full = yaml.safe_dump({"version": 1, "black_level": {
        "levels": [{"gain": gain, "level": 20} for gain in range(2, 18)]}})
    path = put(full)
    assert "is unchanged" in tune(save_dark(), "--sensor", "xy1", status=1).stderr
    assert list(INSTALLED.iterdir()) == [path] and path.read_text() == full


def test_a_variable_and_a_link_are_followed(tune, monkeypatch):
    real, link = Path("real.yaml"), Path("my-xy1.yaml")
    real.write_text(OWN)
    real.chmod(0o640)
    link.symlink_to(real)
    monkeypatch.setenv("IPU3CAM_TUNING_FILE", str(link.absolute()))
    tune(save_dark(), "--sensor", "xy1")

    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640 and not INSTALLED.exists()
    assert levels(yaml.safe_load(real.read_text())) == {1: BLACK, 8: 19.5}


def test_a_file_that_all_sensors_share_is_left_alone(tune, monkeypatch):
    shared = Path("libcamera/ipu3/uncalibrated.yaml").absolute()
    shared.parent.mkdir(parents=True)
    shared.write_text(OWN)
    monkeypatch.setenv("LIBCAMERA_IPA_CONFIG_PATH", str(shared.parents[1]))
    tune(save_dark(), "--sensor", "xy1")

    own = shared.with_name("xy1.yaml")
    assert shared.read_text() == OWN
    assert ipu3cam("tuning", "find", "xy1").stdout == f"{own}\n"
    assert levels(yaml.safe_load(own.read_text())) == {1: BLACK, 8: 19.5}


@pytest.mark.parametrize("variable", ["IPU3CAM_TUNING_FILE", "LIBCAMERA_IPU3_TUNING_FILE"])
def test_a_file_that_a_variable_gives_to_all_cameras_is_left_alone(tune, monkeypatch, variable):
    shared = Path("mine.yaml").absolute()
    shared.write_text(OWN)
    monkeypatch.setenv(variable, str(shared))
    result = tune(save_dark(), "--sensor", "xy1")

    assert shared.read_text() == OWN and variable in result.stdout
    assert levels(installed()) == {1: BLACK, 8: 19.5}


def test_another_output_starts_from_the_tuning_in_use(tune):
    path = put(OWN)
    result = tune(save_dark(), "--sensor", "xy1", "--output", "new/try.yaml")
    ipu3cam("tuning", "check", "new/try.yaml")
    assert "# punchy" in Path("new/try.yaml").read_text() and path.read_text() == OWN
    assert "will not read it" in result.stdout


def test_a_dry_run_writes_the_report_alone(tune):
    tune(save_dark(), "--sensor", "xy1", "--dry-run", "--report", "look.html")
    assert "gain: 1, level: [40" in Path("look.html").read_text() and not INSTALLED.exists()
