# SPDX-License-Identifier: LGPL-2.1-or-later
"""Takes shots with "ipu3cam capture"."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, Optional

from .command import Refusal, TuneError, ipu3cam
from .details import Details, write_sidecar
from .shot import Shot, read_shot

SETTLING_FRAMES = 3
EXPOSURE_ATTEMPTS = 4
TARGET_LEVEL = 0.8
GOOD_LEVELS = (0.35, 0.88)
CLIPPED_LEVEL = 0.95

# A whole number of flickers at 50 Hz and at 60 Hz, so it shows no bands under either.
FLICKER_FREE_US = 50000
LONGEST_US = 200000
BLANKING_US = 2000

# The library moves the lens in dioptres alone, from 0 to 10. On this scale they reach every code of
# every lens, and autofocus searches the whole travel.
CODES_PER_DIOPTRE = 500
PLAIN_LENS_TUNING = f"""version: 1
focus:
  lens: [[0, 0], [1, {CODES_PER_DIOPTRE}]]
  ranges: {{ normal: [0, 10] }}
  step: 0.04
"""


@dataclass(frozen=True)
class Exposure:
    time_us: float
    gain: float


def choose(cameras: list[dict[str, Any]], name: Optional[str]) -> dict[str, Any]:
    for camera in cameras:
        if name in (None, str(camera["number"]), camera["id"], camera["model"], camera["location"]):
            return camera
    if not cameras:
        raise TuneError("the IPU3 has no usable camera. 'ipu3cam doctor' says why")
    raise TuneError(f"there is no camera '{name}'; 'ipu3cam list' shows cameras 1 to "
                    f"{len(cameras)}")


class Camera:
    def __init__(self, name: Optional[str], scratch: Path) -> None:
        self.info = choose(json.loads(ipu3cam("list", "--json")), name)
        self.scratch = scratch
        self.model: str = self.info["model"]
        self.is_mono: bool = self.info["order"] == "mono"
        self.has_lens = bool(self.info["lens"]) and not self.is_mono
        self.size = max(self.info["sizes"]["raw"], key=lambda size: size[0] * size[1])

    def limits(self, control: str) -> tuple[float, float]:
        return self.info["controls"][control]["min"], self.info["controls"][control]["max"]

    def sizes(self) -> list[list[int]]:
        """The largest mode, and the largest that is about half as wide."""
        small = [size for size in self.info["sizes"]["raw"] if size[0] < 0.55 * self.size[0]]
        return [self.size, max(small)] if small else [self.size]

    def capture(self, *options: object, environment: Optional[dict[str, str]] = None,
                **controls: object) -> dict[str, Any]:
        """Returns the frame's metadata."""
        words = [f"--control={name}={value}" for name, value in controls.items()]
        return json.loads(ipu3cam("capture", "--camera", self.info["number"], "--metadata", "-",
                                  *options, *words, environment=environment))

    def plain_lens(self) -> dict[str, str]:
        """The environment that selects the plain scale."""
        path = self.scratch / "lens.yaml"
        path.write_text(PLAIN_LENS_TUNING)
        return {"IPU3CAM_TUNING_FILE": str(path)}

    def focus(self) -> float:
        """Returns the code at which the middle of the picture is sharpest."""
        metadata = self.capture(environment=self.plain_lens())
        if metadata.get("af_state") != "converged":
            raise Refusal("the lens found no focus. Fill the middle of the picture with fine "
                          "print, in good light, and keep the camera still")
        return round(metadata["lens_dioptres"] * CODES_PER_DIOPTRE)

    def take(self, details: Details, exposure: Exposure, size: Optional[list[int]] = None) -> Shot:
        path = self.scratch / "shot.dng"
        frame_us = round(exposure.time_us + BLANKING_US)
        controls = {"exposure_us": round(exposure.time_us), "analogue_gain": exposure.gain,
                    "frame_duration_limits_us": f"{frame_us},{frame_us}"}
        environment = None
        if details.lens_code is not None:
            controls["lens_dioptres"] = details.lens_code / CODES_PER_DIOPTRE
            environment = self.plain_lens()

        metadata = self.capture("--size", "{}x{}".format(*size or self.size), "--output", path,
                                "--skip", SETTLING_FRAMES, "--frames", 1, environment=environment,
                                **controls)
        write_sidecar(path, replace(details, sensor=self.model, gain=metadata["analogue_gain"],
                                    view=metadata["scaler_crop"], order=metadata["order"],
                                    flips=self.info["sensor_flips"]))
        return read_shot(path, {})

    def split(self, wanted_us: float, flicker_period_us: float) -> Exposure:
        """Time before gain, which is noisy, and in whole flickers where that is possible."""
        shortest, longest = self.limits("exposure_us")
        lowest, highest = self.limits("analogue_gain")
        longest = min(longest, LONGEST_US)
        gain = min(max(wanted_us / longest, lowest, 1), highest)
        time_us = min(max(wanted_us / gain, shortest), longest)
        for period in (FLICKER_FREE_US, flicker_period_us):
            if 0 < period <= time_us + 1:
                return Exposure((time_us + 1) // period * period, gain)
        return Exposure(time_us, gain)

    def expose(self, details: Details, meter: Callable[[Shot], float]) -> Shot:
        """Takes a shot in which the meter reads most of full scale, if the light allows."""
        automatic = self.capture("--size", "{}x{}".format(*self.size), "--output",
                                 self.scratch / "automatic.raw")
        flicker_us = automatic.get("flicker_period_us", 0)
        exposure = self.split(automatic["exposure_us"] * automatic["analogue_gain"], flicker_us)

        for _ in range(EXPOSURE_ATTEMPTS):
            shot = self.take(details, exposure)
            level = meter(shot)
            factor = 0.3 if level > CLIPPED_LEVEL else TARGET_LEVEL / max(level, 0.05)
            better = self.split(exposure.time_us * shot.gain * factor, flicker_us)
            if GOOD_LEVELS[0] <= level <= GOOD_LEVELS[1] or better == exposure:
                break
            exposure = better
        return shot

    def last_files(self) -> list[Path]:
        return [self.scratch / "shot.dng", self.scratch / "shot.json"]
