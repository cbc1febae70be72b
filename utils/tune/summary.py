# SPDX-License-Identifier: LGPL-2.1-or-later
"""The findings in words and figures, for the terminal and the report."""

import numpy as np

from . import chart, paper
from .calibration import Calibration
from .lights import Light
from .tuning import Tuning


def unevenness(sheet: paper.Paper, tuning: Tuning, kelvin: float) -> float:
    """The most that any colour differs from the middle, once it is corrected."""
    cells = tuning.corrected(sheet.shot, 21, 15, kelvin)
    return float(abs(cells / cells[7, 10].clip(1) - 1).max())


def light_findings(calibration: Calibration, light: Light) -> list[tuple[str, str]]:
    tunings = (calibration.before, calibration.after)
    name = f"{light.kelvin:.0f} K" + ("" if light.is_stated else " (estimated)")
    rows = [(f"white at {name}", "R/G {:.3f}, B/G {:.3f}".format(*light.white))]
    for sheet in paper.papers_in(light):
        rows.append((sheet.shot.name, "uneven by {:.1%} before, {:.1%} after".format(
            *(unevenness(sheet, tuning, light.kelvin) for tuning in tunings))))
    for seen in chart.charts_in(light):
        rows.append((seen.shot.name, "mean CIEDE2000 {:.1f} before, {:.1f} after".format(
            *(chart.errors(chart.render(seen, tuning, light.kelvin)).mean()
              for tuning in tunings))))
    return rows


def findings(calibration: Calibration) -> list[tuple[str, str]]:
    darks = sorted(calibration.darks, key=lambda dark: (dark.shot.is_binned, dark.shot.gain))
    rows = [(f"black at gain {dark.shot.gain:.3g}" + (", binned" if dark.shot.is_binned else ""),
             "R {:.1f}, Gr {:.1f}, Gb {:.1f}, B {:.1f}".format(*dark.levels)
             if not dark.shot.is_mono else f"{np.mean(dark.levels):.1f}") for dark in darks]
    for light in calibration.light_list:
        rows += light_findings(calibration, light)
    return rows + [(f"lens at {point.dioptres:g} dioptres", f"code {point.code:.0f}")
                   for point in calibration.lens_points]
