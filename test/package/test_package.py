# SPDX-License-Identifier: LGPL-2.1-or-later
"""What gets installed, built from a clone of the last commit that is then deleted."""

import os
import shutil

import numpy as np
import pytest

from rig import BUILD, SOURCE, nv12_to_rgb, run

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]

MAIN_JOB = ("ipu3cam sim --clock stepped -- ipu3cam run -- "
            "cam -c1 -C30 -s width=1280,height=720 --file=frame-#.nv12")

# The package manager's changes go to overlays that vanish with the mount namespace.
IN_THROWAWAY_SYSTEM = """
mount -t tmpfs none "$0"
for folder in usr etc var; do
    mkdir -p "$0/$folder/upper" "$0/$folder/work"
    mount -t overlay none "/$folder" \\
        -o "lowerdir=/$folder,upperdir=$0/$folder/upper,workdir=$0/$folder/work"
done
exec sh -ec "$1"
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the Debian package, and prefix/ from "meson install"."""
    if not (SOURCE / ".git").exists():
        pytest.skip("this is not a git checkout")

    folder = tmp_path_factory.mktemp("built")
    clone = folder / "my clone"
    libcamera = os.environ.get("LIBCAMERA_SOURCE", BUILD / "libcamera-source")
    env = {"LIBCAMERA_SOURCE": str(libcamera)}

    run("git", "clone", "--quiet", SOURCE.as_uri(), clone)
    run(clone / "utils/build-deb", env=env, timeout=900)
    shutil.copy(next(clone.glob("build/*.deb")), folder / "ipu3cam.deb")
    run(clone / "utils/build", f"-Dprefix={folder}/prefix", "-Ddebug=false", "-Doptimization=1",
        "-Dtests=disabled", env=env, timeout=900)
    run("meson", "install", "-C", clone / "build", "--strip")
    shutil.rmtree(clone)
    return folder


@pytest.fixture
def with_package(built, tmp_path):
    """Runs a script, in tmp_path, on a system that has the package installed."""
    def run_script(script, **options):
        return run(*AS_ROOT, "unshare", "--mount", "sh", "-ec", IN_THROWAWAY_SYSTEM,
                   tmp_path / "overlays", script, cwd=tmp_path, **options)

    (tmp_path / "overlays").mkdir()
    if run_script("true", status=None).returncode:
        pytest.skip("mount namespaces with overlays cannot be made here")

    # Containers are often set to drop manual pages.
    install = f"dpkg --path-include='/usr/share/*' --no-triggers -i {built}/ipu3cam.deb >&2"
    return lambda script: run_script(f"{install}\nldconfig\n{script}")


def assert_main_job_ran(folder, result):
    frames = sorted(folder.glob("frame-*.nv12"))
    assert len(frames) == 30
    assert "the IPA runs in its sandbox" in result.stderr
    picture = nv12_to_rgb(frames[-1].read_bytes(), 1280, 720)
    assert 70 < picture.mean() < 170 and picture.std() > 20
    assert np.ptp(picture.mean(axis=(0, 1))) < 25


def test_the_main_job_runs_from_the_package(with_package, tmp_path):
    assert_main_job_ran(tmp_path, with_package(MAIN_JOB))


def test_the_main_job_runs_after_meson_install(built, tmp_path):
    env = {"PATH": f"{built}/prefix/bin:/usr/bin:/bin"}
    assert_main_job_ran(tmp_path, run("sh", "-c", MAIN_JOB, cwd=tmp_path, env=env))


def test_a_program_builds_against_the_package(with_package):
    result = with_package("cc -Wall -Werror /usr/share/doc/ipu3cam/example.c -o example "
                          "$(pkg-config --cflags --libs ipu3cam)\n"
                          "ipu3cam sim --clock stepped --pixels off -- ./example")
    assert "frame 29:" in result.stdout


def test_each_command_has_help_a_manual_page_and_completion(with_package):
    result = with_package("""
        for command in $(ipu3cam --help | sed -n 's/^  \\([a-z]*\\)  .*/\\1/p'); do
            ipu3cam "$command" --help >/dev/null
            zgrep -q SYNOPSIS "/usr/share/man/man1/ipu3cam-$command.1.gz"
            echo "$command"
        done
        bash -c '. /usr/share/bash-completion/completions/ipu3cam
            COMP_WORDS=(ipu3cam capture --met) COMP_CWORD=2
            _ipu3cam ipu3cam
            echo "${COMPREPLY[@]}"'
        ipu3cam tuning check /usr/share/ipu3cam/tuning/ov5693.yaml >&2""")
    assert {"capture", "sim", "tune", "--metadata"} <= set(result.stdout.split())


def test_the_signature_survives_packaging(with_package):
    result = with_package("IPU3CAM_IPA_IN_PROCESS=1 IPU3CAM_LOG=debug ipu3cam sim --clock stepped "
                          "--pixels off -- ipu3cam capture --frames 2 --metadata /dev/null")
    assert "in-process" in result.stderr and "warning" not in result.stderr


def test_the_package_holds_no_private_key_and_pins_no_libcamera(built, tmp_path):
    run("dpkg-deb", "--extract", built / "ipu3cam.deb", tmp_path)
    run("grep", "-rl", "PRIVATE KEY", tmp_path, built / "prefix", status=1)
    assert "libcamera" not in run("dpkg-deb", "--field", built / "ipu3cam.deb", "Depends").stdout
