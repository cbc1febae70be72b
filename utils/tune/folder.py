# SPDX-License-Identifier: LGPL-2.1-or-later
"""Shots from files."""

import argparse
from pathlib import Path
from typing import Optional

import cv2
import numpy as np

from .command import Refusal, TuneError
from .details import CHART, DARK, FOCUS, PAPER, ROLES
from .shot import ENDINGS, Shot, read_shot

# In codes, between the brightest and the darkest cell.
DARK_RANGE = 12
DARK_LEVEL = 256
# The share of that range by which a cell of paper may differ from its neighbours.
PAPER_ROUGHNESS = 0.05


def guess_role(shot: Shot) -> str:
    if shot.details.distance_m and shot.details.lens_code is not None:
        return FOCUS
    cells = shot.channels(40, 30).mean(-1)
    if np.ptp(cells) < DARK_RANGE and cells.mean() < DARK_LEVEL:
        return DARK
    roughness = abs(cells - cv2.blur(cells, (3, 3)))[1:-1, 1:-1].max()
    return PAPER if roughness <= PAPER_ROUGHNESS * max(np.ptp(cells), cells.mean() / 2) else CHART


def list_files(arguments: argparse.Namespace) -> dict[Path, Optional[str]]:
    """With the role that an option gives each."""
    named: list[tuple[Path, Optional[str]]] = [(path, None) for path in arguments.inputs]
    named += [(path, role) for role in ROLES for path in getattr(arguments, role)]

    files: dict[Path, Optional[str]] = {}
    for path, role in named:
        if not path.exists():
            raise TuneError(f"{path} does not exist")
        inside = [path] if not path.is_dir() else sorted(
            each for each in path.iterdir()
            if each.suffix.lower() in ENDINGS and not each.name.startswith("."))
        if not inside:
            raise TuneError(f"{path} has no file that ends in {', '.join(ENDINGS)}")
        files.update((each.parent.resolve() / each.name, role) for each in inside)
    return files


def sensor_of(shots: list[Shot]) -> Optional[str]:
    sensors = sorted({shot.details.sensor for shot in shots if shot.details.sensor})
    if len(sensors) > 1:
        raise TuneError(f"the files are from several sensors: {', '.join(sensors)}. "
                        "Tune one at a time")
    return sensors[0] if sensors else None


def read_files(arguments: argparse.Namespace) -> tuple[list[Shot], list[tuple[str, str]]]:
    """Also returns the files that could not be read, and why."""
    shots, refusals = [], []
    for path, role in list_files(arguments).items():
        try:
            shot = read_shot(path, arguments.facts)
        except (Refusal, OSError) as error:
            refusals.append((path.name, str(error)))
            continue
        shot.details.role = role or shot.details.role or guess_role(shot)
        shots.append(shot)

    # The largest shot shows the whole sensor, and the others are binned or cropped from it.
    active = max((shot.active for shot in shots), default=None)
    for shot in shots:
        if not shot.details.view:
            shot.details.active = shot.details.active or active
    return [shot for shot in shots if shot.details.role in arguments.steps], refusals
