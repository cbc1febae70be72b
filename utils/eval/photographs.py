# SPDX-License-Identifier: LGPL-2.1-or-later
"""White balance on real photographs, cross-validated through "ipu3cam eval awb"."""

import csv
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Optional

import cv2
import numpy as np

from .capture import OURS, EvalError, Rig
from .colorimetry import angle_degrees
from .results import Case, Curve, Measure, Outcome, Target

MEAN_ERROR = Target("mean error", "degrees", highest=2.8)
MEDIAN_ERROR = Target("median error", "degrees")

LABELS = "illuminants.csv"
FOLDS = 3

Whites = dict[str, np.ndarray]  # by picture


def parse_whites(rows: list[list[str]], source: object, first_line: int) -> Whites:
    whites = {}
    for line, row in enumerate(rows, first_line):
        if not any(cell.strip() for cell in row):
            continue
        try:
            white = np.array([float(cell) for cell in row[1:]])
        except ValueError:
            white = np.zeros(0)
        if white.shape != (3,) or not (np.isfinite(white) & (white > 0)).all():
            raise EvalError(f"{source}:{line}: expected a picture's name and its r, g and b")
        whites[row[0].strip()] = white
    return whites


def read_labels(folder: Path) -> Whites:
    text = (folder / LABELS).read_text(encoding="utf-8-sig", errors="replace")
    labels = parse_whites(list(csv.reader(text.splitlines()))[1:], folder / LABELS, 2)
    if len(labels) < FOLDS:
        raise EvalError(f"{folder / LABELS}: cross-validation needs {FOLDS} pictures or more")
    for name in labels:
        if Path(name).name != name or not (folder / name).is_file():
            raise EvalError(f"{folder / LABELS}: there is no picture '{name}' beside it")
    return labels


def estimate_fold(command: str, folder: Path, training: Whites, names: list[str]) -> Whites:
    """The estimator is shown no training picture, and no label of a test picture."""
    with tempfile.TemporaryDirectory(prefix="ipu3cam-eval-") as temporary:
        train, test = Path(temporary, "train"), Path(temporary, "test")
        train.mkdir()
        test.mkdir()
        with (train / LABELS).open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [["picture", "r", "g", "b"], *([name, *white] for name, white in training.items())])
        for name in names:
            (test / name).symlink_to((folder / name).resolve())
        run = subprocess.run([command, "eval", "awb", "--train", train, test], text=True,
                             capture_output=True, stdin=subprocess.DEVNULL)

    estimates = parse_whites(list(csv.reader(run.stdout.splitlines())), "eval awb", 1)
    if run.returncode or set(estimates) != set(names):
        raise EvalError(f"eval awb answered for {len(estimates)} of {len(names)} pictures: "
                        + run.stderr.strip())
    return estimates


def cross_validate(command: str, folder: Path, labels: Whites) -> Whites:
    """Folds are runs of consecutive pictures, since neighbours often share their light."""
    estimates = {}
    for fold in np.array_split(sorted(labels), FOLDS):
        names = fold.tolist()
        training = {name: white for name, white in labels.items() if name not in names}
        estimates.update(estimate_fold(command, folder, training, names))
    return estimates


def grey_world(path: Path) -> np.ndarray:
    """The built-in IPA's method. It cannot itself be given a photograph."""
    picture = cv2.imread(str(path), cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)
    if picture is None:
        raise EvalError(f"{path} is not a picture")
    pixels = picture.reshape(-1, 3)[:, ::-1].astype(float)
    return pixels[pixels.all(1)].sum(0) + 1e-9


def white_balance(cameras: list[Path], rig: Rig) -> Outcome:
    errors = []
    for folder in cameras:
        labels = read_labels(folder)
        if rig.handler == OURS:
            estimates = cross_validate(rig.command, folder, labels)
        else:
            estimates = {name: grey_world(folder / name) for name in labels}
        errors += [float(angle_degrees(estimates[name], labels[name])) for name in labels]

    shares = np.linspace(0, 100, len(errors)).tolist()
    return Outcome({MEAN_ERROR: float(np.mean(errors)), MEDIAN_ERROR: float(np.median(errors))},
                   Curve("% of pictures", "error, degrees", shares, sorted(errors)))


def white_balance_measure(root: Optional[Path]) -> Measure:
    """Has no case without photographs."""
    cases = []
    if root:
        cameras = sorted(path.parent for pattern in (LABELS, f"*/{LABELS}")
                         for path in root.glob(pattern))
        if not cameras:
            raise EvalError(f"there is no {LABELS} in {root} or in the folders in it")
        cases.append(Case(", ".join(camera.resolve().name for camera in cameras),
                          partial(white_balance, cameras)))
    return Measure("white-balance", cases)
