# SPDX-License-Identifier: LGPL-2.1-or-later
"""A libcamera with the adapter's version string and other private classes: one that was patched
after the adapter was built, and one whose source was not the one that the build was given."""

import json
import re
import shlex
import shutil
import signal
from pathlib import Path

import pytest

from clients import (ADAPTER, ADAPTER_FOLDER, BACK, BEHIND_IOMMU, FRONT, LOADER, VERSION, cam,
                     listed_ids, preloading)
from rig import BUILD, IPU3CAM, SOURCE, run, sim

ABI = SOURCE / ADAPTER_FOLDER.relative_to(BUILD) / "abi"
LIBS = run("pkg-config", "--libs", "libcamera").stdout.split()


def layout_check_command():
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    [entry] = [entry for entry in commands if entry["file"].endswith("check_layout.cpp")]
    words = shlex.split(entry["command"])
    return words[:words.index("-MD")]


COMPILE = layout_check_command()
LIBCAMERA_SOURCE = (BUILD / COMPILE[COMPILE.index("-idirafter") + 1]).parent


def installed(library):
    return Path(re.search(rf"{library}\.so\S* => (\S+)", run("ldd", ADAPTER).stdout)[1])


def patch(folder, header, pattern, replacement):
    """Leaves a changed copy of one of libcamera's headers below the folder."""
    copy = folder / "libcamera" / header
    text = (copy if copy.exists() else LIBCAMERA_SOURCE / "include/libcamera" / header).read_text()
    changed = re.sub(pattern, replacement, text, count=1, flags=re.DOTALL)
    assert changed != text
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(changed)


def swap(first, second):
    return rf"({first})(.*?)({second})", r"\3\2\1"


def using(folder):
    return ["env", f"LD_LIBRARY_PATH={folder}"]


def our_lines(log):
    return [line for line in log.splitlines() if line.startswith("ipu3cam")]


def doctor(folder, status):
    result = run(*sim("--machine", "guide", "--pixels", "off"), *using(folder), IPU3CAM, "doctor",
                 "--json", status=status)
    return {finding["id"]: finding for finding in json.loads(result.stdout)["findings"]}


@pytest.fixture(scope="module")
def patched(tmp_path_factory):
    """A folder with libcamera-base built from its source, with two members of Timer swapped."""
    folder = tmp_path_factory.mktemp("patched")
    patch(folder, "base/timer.h", *swap("Signal<> timeout;", r"std::\S+ deadline_;"))
    sources = sorted((LIBCAMERA_SOURCE / "src/libcamera/base").glob("*.cpp"))
    (folder / "all.cpp").write_text("".join(f'#include "{path}"\n' for path in sources))
    name = installed("libcamera-base").name
    run(*COMPILE, "-w", "-I", folder, "-fPIC", "-shared", f"-Wl,-soname,{name}",
        folder / "all.cpp", "-o", folder / name, cwd=BUILD)
    return folder


def list_cameras(*handler, **options):
    """With no IPU3, libcamera makes our handler, and its own stops before it needs a Timer."""
    return cam("--list", machine=["--fault", "no-ipu3"], handler=handler, **options)


def test_a_patched_libcamera_crashes_the_host_only_without_the_guard(patched, tmp_path):
    result = list_cameras(*preloading(ADAPTER_FOLDER), *using(patched))
    [line] = our_lines(result.stderr)
    assert f"another build of libcamera {VERSION}" in line

    # The same adapter is now passed off as one that was built for this libcamera.
    run("cc", "-D_GNU_SOURCE", ABI / "identify.c", ABI / "identity.c", "-o", tmp_path / "identify",
        *LIBS)
    name = run(*using(patched), tmp_path / "identify").stdout.splitlines()[0]
    shutil.copy(LOADER, tmp_path)
    shutil.copy(ADAPTER, tmp_path / name)
    result = list_cameras(*preloading(tmp_path), *using(f"{patched}:{ADAPTER_FOLDER.parent}"),
                          status=None, cwd=tmp_path)
    assert -result.returncode in (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT)


def test_other_code_gets_the_built_in_handler_and_the_user_a_command(tmp_path):
    library = installed("libcamera")
    nop = bytes.fromhex("662e0f1f840000000000")
    (tmp_path / library.name).write_bytes(library.read_bytes().replace(nop, nop[:-1] + b"\1", 1))

    result = cam("--list", "-c1", "-C3", handler=[*preloading(ADAPTER_FOLDER), *using(tmp_path)])
    assert listed_ids(result.stdout) == [BACK, FRONT]
    assert result.stdout.count("seq:") == 3

    [line] = our_lines(result.stderr)
    problem = doctor(tmp_path, status=1)["libcamera-mismatch"]
    for text in [line, problem["text"] + problem["advice"],
                 run(*using(tmp_path), IPU3CAM, "rebuild", "--check", status=1).stdout]:
        assert f"another build of libcamera {VERSION}" in text and "'ipu3cam rebuild'" in text


def test_a_patched_libcamera_is_not_started_behind_a_translating_iommu(patched):
    result = cam("--list", handler=[*preloading(ADAPTER_FOLDER), *using(patched)],
                 machine=BEHIND_IOMMU, status=None)

    assert result.returncode > 0 and not listed_ids(result.stdout)
    [line] = our_lines(result.stderr)
    assert "iommu=pt" in line and "'ipu3cam rebuild'" in line


def test_a_build_folder_notices_that_libcamera_has_changed(patched):
    result = run(*using(patched), ADAPTER_FOLDER / "abi/check-layout", status=1,
                 env={"IPU3CAM_IGNORE_LAYOUT": "1"})
    assert "libcamera has changed" in result.stderr


def test_a_rebuild_with_the_same_code_keeps_the_adapter(tmp_path):
    """It has another build ID, and other constant data, as another key for IPA modules is."""
    library = installed("libcamera")
    build_id = bytes.fromhex(re.search(r"Build ID: (\w+)", run("readelf", "-n", library).stdout)[1])
    data = library.read_bytes()
    assert build_id in data and b"Camera in " in data
    (tmp_path / library.name).write_bytes(
        data.replace(build_id, build_id[::-1]).replace(b"Camera in ", b"camera in "))

    result = cam("--list", handler=[*preloading(ADAPTER_FOLDER), *using(tmp_path)])
    assert len(listed_ids(result.stdout)) == 3 and not our_lines(result.stderr)
    assert run(*using(tmp_path), IPU3CAM, "rebuild", "--check").stdout == ""


@pytest.mark.parametrize("shipped", [None, b"damaged"])
def test_the_loader_picks_its_adapter_among_the_rebuilt_ones(shipped, tmp_path):
    shutil.copy(LOADER, tmp_path)
    (tmp_path / "rebuilt").mkdir()
    shutil.copy(ADAPTER, tmp_path / "rebuilt")
    if shipped:
        (tmp_path / ADAPTER.name).write_bytes(shipped)

    # The first is the name under which 0.1.0 installed its adapter.
    for other in [f"adapter-{VERSION[1:]}.so", f"rebuilt/adapter-{VERSION}-{'0' * 16}.so"]:
        (tmp_path / other).write_text("not to be opened")

    result = cam("--list", handler=[*preloading(tmp_path), *using(ADAPTER_FOLDER.parent)])
    assert len(listed_ids(result.stdout)) == 3 and not our_lines(result.stderr)


def test_a_libcamera_with_the_handler_inside_needs_no_adapter(tmp_path):
    run("cc", "-shared", "-fPIC", "-I", SOURCE / "src", SOURCE / "test/diagnose/future_libcamera.c",
        "-Wl,--no-as-needed", ADAPTER_FOLDER.parent / "libipu3cam.so", "-o",
        tmp_path / "libcamera.so.99")
    assert "built in" in doctor(tmp_path, status=0)["libcamera"]["text"]
    assert "needs no adapter" in run(*using(tmp_path), IPU3CAM, "rebuild").stdout


def test_nothing_is_rebuilt_while_the_shipped_adapter_fits():
    assert "nothing to build" in run("env", "-u", "PKG_CONFIG_PATH", IPU3CAM, "rebuild").stdout


def test_a_build_tree_is_sent_to_its_own_build(patched):
    for other_libcamera in using(patched), ["env", f"PKG_CONFIG_PATH={patched}"]:
        assert "utils/build" in run(*other_libcamera, IPU3CAM, "rebuild", status=1).stderr


# Each set takes one compilation, and its classes are those that do not use one another.
WRONG_SOURCES = {
    "sizes": {
        "Timer": ("base/timer.h", r"\tbool running_;", r"\g<0> long added;"),
        "DeviceMatch": ("internal/device_enumerator.h", r"\tstd::vector<std::string> entities_;",
                        ""),
        "MediaDevice": ("internal/media_device.h", r"\tunsigned int hwRevision_;",
                        r"\g<0> long added;"),
        "Request::Private": ("internal/request.h", r"\tstd::unique_ptr<Timer> timer_;", ""),
        "FrameBuffer::Private": ("internal/framebuffer.h", r"\tbool isContiguous_;",
                                 r"\g<0> long added;"),
        "PipelineHandler": ("internal/pipeline_handler.h", r"\tconst char \*name_;",
                            r"\g<0> long added;"),
    },
    "order": {
        "InvokeMessage": ("base/message.h",
                          *swap(r"BoundMethodBase \*method_;", r"Semaphore \*semaphore_;")),
        "EventNotifier": ("base/event_notifier.h", *swap("Signal<> activated;", "int fd_;")),
        "Camera::Private": ("internal/camera.h",
                            *swap("ControlInfoMap controlInfo_;", "ControlList properties_;")),
        "FrameBuffer::Private": ("internal/framebuffer.h",
                                 *swap("FrameMetadata metadata_;", "uint64_t cookie_;")),
        "PipelineHandler": ("internal/pipeline_handler.h",
                            *swap("virtual int configure[^;]*;", "virtual int start[^;]*;")),
    },
    "virtual function": {
        "PipelineHandler": ("internal/pipeline_handler.h", r"\tvirtual void disconnect\(\);",
                            r"\g<0> virtual void added() {}"),
    },
}


@pytest.mark.parametrize("changes", WRONG_SOURCES.values(), ids=WRONG_SOURCES)
def test_the_build_refuses_headers_with_other_private_classes(changes, tmp_path):
    for change in changes.values():
        patch(tmp_path, *change)
    run(*COMPILE, "-I", tmp_path, ABI / "check_layout.cpp", "-o", tmp_path / "check",
        ADAPTER_FOLDER / "abi/check-layout.p/identity.c.o", *LIBS, cwd=BUILD)

    result = run(tmp_path / "check", status=1)
    named = re.search("These classes differ: (.*)", result.stderr)[1]
    assert set(named.split(", ")) == set(changes)

    assert "IPU3CAM_IGNORE_LAYOUT=1" in result.stderr
    assert named in run(tmp_path / "check", env={"IPU3CAM_IGNORE_LAYOUT": "1"}).stdout
