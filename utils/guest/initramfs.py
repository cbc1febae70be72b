# SPDX-License-Identifier: LGPL-2.1-or-later
"""The guest's first file system: BusyBox, the drivers, the script "init", and its job."""

import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .host import SOURCE, tool
from .kernel import Kernel
from .machine import Machine
from .parts import LENSES, SENSORS

PLATFORM_MODULES = ["virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay", "guest_board",
                    "intel-lpss-pci"]

# The CIO2's four receivers, and the ImgU's two pipes.
IPU3_SUBDEVICES = 6

# These name sockets of the host, which the guest cannot reach.
HOST_ONLY = {"DBUS_SESSION_BUS_ADDRESS", "DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR"}


@dataclass
class Job:
    command: list[str]
    folder: Path
    writable: list[Path]
    visible: list[Path]  # even if they lie below /run or /dev, which are the guest's own
    end_mark: str


def driver_modules(machine: Machine) -> list[str]:
    """Some sensor drivers fail for good if they probe before the CIO2 has made the graph."""
    ipu3 = ["ipu3-imgu", "ipu3-cio2"] if machine.imgu_first else ["ipu3-cio2", "ipu3-imgu"]
    return ipu3 + [(SENSORS.get(chip.name) or LENSES[chip.name]).module
                   for chip in machine.chips if chip.binds]


def board_parameters(machine: Machine) -> str:
    spare = [str(bus) for bus in range(max(machine.buses, default=0)) if bus not in machine.buses]
    ids = [sensor.hid for camera in machine.cameras
           if (sensor := SENSORS[camera.sensor.name]).compatible]
    clocked = [f"i2c-{hid}:{ids[:index].count(hid):02}" for index, hid in enumerate(ids)]
    return " ".join(f"{name}={','.join(values)}"
                    for name, values in [("spare_buses", spare), ("clocked", clocked)] if values)


def job_script(job: Job, machine: Machine, kernel: Kernel, modules: list[Path]) -> str:
    """Shell definitions, for "init" to read."""
    def each(name: str, rows: list[list[object]]) -> str:
        calls = "".join(f'"$1" {shlex.join(map(str, row))}\n' for row in rows)
        return f"for_each_{name}() {{\n:\n{calls}}}\n"

    # What the host's own cameras have learnt does not suit the emulated ones.
    variables = {**os.environ, "IPU3CAM_STATE_DIR": ""}
    environment = [f"{key}={value}" for key, value in variables.items() if key not in HOST_ONLY]
    complete = all(chip.binds for chip in machine.chips)
    values = {"folder": job.folder, "end_mark": job.end_mark,
              "modules": kernel.root / "lib/modules",
              "board_parameters": board_parameters(machine),
              "subdevices": IPU3_SUBDEVICES + len(machine.chips) if complete else 0}
    words = shlex.join(environment + job.command)
    return ("".join(f"{name}={shlex.quote(str(value))}\n" for name, value in values.items())
            + each("module", [[module.name] for module in modules])
            + each("visible", [[path] for path in job.visible])
            + each("writable", [[f"share{index}", path] for index, path in enumerate(job.writable)])
            + f"run_job() {{\nexec /usr/bin/env -i -- {words}\n}}\n")


def write(path: Path, job: Job, machine: Machine, kernel: Kernel, firmware: Path) -> None:
    modules = kernel.module_files(PLATFORM_MODULES + driver_modules(machine))
    tree = path.with_suffix(".tree")
    for folder, files in {".": [SOURCE / "init", Path(tool("busybox"))], "modules": modules,
                          "firmware/intel": [firmware]}.items():
        (tree / folder).mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copy(file, tree / folder)
    (tree / "job").write_bytes(os.fsencode(job_script(job, machine, kernel, modules)))

    names = "".join(f"{each.relative_to(tree)}\n" for each in sorted(tree.rglob("*")))
    subprocess.run([tool("busybox"), "cpio", "-o", "-H", "newc", "-F", path], cwd=tree,
                   input=names, text=True, capture_output=True, check=True)
    shutil.rmtree(tree)
