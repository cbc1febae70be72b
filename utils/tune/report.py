# SPDX-License-Identifier: LGPL-2.1-or-later
"""The HTML report: one file, with its plots and pictures inside."""

from html import escape
from typing import Any

import cv2
import numpy as np
from matplotlib.figure import Figure

from eval.colorimetry import CHART, luminance
from eval.report import PICTURE_WIDTH, drawing, head, picture

from . import chart, paper
from .calibration import Calibration
from .finder import PATCHES
from .lights import Light, locus_of, ratios
from .shot import CODES, Shot
from .summary import findings
from .tuning import COLOURS, Tuning, numbers

PAPER_LEVEL = 0.5


def new_plot(x_label: str, y_label: str) -> tuple[Figure, Any]:
    canvas = Figure(figsize=(5, 3.75))
    canvas.subplots_adjust(0.14, 0.13, 0.97, 0.97)
    axes = canvas.subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return canvas, axes


def finish(canvas: Figure, caption: str) -> str:
    canvas.axes[0].legend()
    return drawing(canvas, caption)


def encoded(linear: np.ndarray) -> np.ndarray:
    """sRGB, from 0 to 255."""
    linear = linear.clip(0, 1)
    return 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def develop(shot: Shot, tuning: Tuning, light: Light) -> np.ndarray:
    """Linear sRGB, balanced for the white that the tuning expects of this light."""
    columns = min(PICTURE_WIDTH, shot.working_size[0])
    rgb = tuning.corrected(shot, columns, round(columns * shot.size[1] / shot.size[0]),
                           light.kelvin)
    locus = locus_of(tuning)
    white = ratios(*locus.chroma_at(locus.kelvin_of(light.white)))
    # Unless all colours clip together, highlights turn pink.
    balanced = (rgb / np.insert(white, 1, 1)).clip(0, CODES - tuning.black(shot).max())
    return balanced @ tuning.matrix(light.kelvin).T


def stages(calibration: Calibration) -> dict[str, Tuning]:
    return {"before": calibration.before, "after": calibration.after}


def table(rows: list[tuple[str, str]]) -> str:
    return "<table>" + "".join(f"<tr><td>{escape(name)}</td><td>{escape(text)}</td></tr>"
                               for name, text in rows) + "</table>"


def black_section(calibration: Calibration) -> list[str]:
    parts = ["<h2>Black level</h2>"]
    for binned, name in ((False, "full-size modes"), (True, "binned modes")):
        darks = sorted((dark for dark in calibration.darks if dark.shot.is_binned == binned),
                       key=lambda dark: dark.shot.gain)
        if not darks:
            continue
        canvas, axes = new_plot("analogue gain", "10-bit codes")
        gains = [dark.shot.gain for dark in darks]
        for index, (label, colour) in enumerate((("R", "red"), ("Gr", "green"), ("Gb", "lime"),
                                                 ("B", "blue"))):
            axes.plot(gains, [dark.levels[index] for dark in darks], "o-", color=colour,
                      label=label)
        axes.plot(gains, [calibration.before.black_levels(gain, binned).mean() for gain in gains],
                  "x--", color="grey", label="before")
        parts.append(finish(canvas, f"Black level in {name}"))
    return parts


def paper_section(calibration: Calibration, light: Light, sheet: paper.Paper) -> list[str]:
    parts = [f"<h2>Shading: {escape(sheet.shot.name)}</h2>"]
    canvas, axes = new_plot("along the diagonal", "corrected level over the middle's")
    for (stage, tuning), style in zip(stages(calibration).items(), ("--", "-")):
        linear = develop(sheet.shot, tuning, light)
        middle = luminance(linear[linear.shape[0] // 2]).max()
        parts.append(picture(encoded(linear * PAPER_LEVEL / middle), stage))

        diagonal = tuning.corrected(sheet.shot, 31, 31, light.kelvin).diagonal()
        for levels, colour in zip(diagonal, COLOURS):
            axes.plot(np.linspace(-1, 1, 31), levels / levels[15], style, color=colour,
                      label=stage if colour == "green" else None)
    return [*parts, finish(canvas, "Evenness of each colour")]


def mark_patches(rgb: np.ndarray, seen: chart.Chart) -> np.ndarray:
    marked = np.ascontiguousarray(rgb, np.float32)
    scale = rgb.shape[1] / seen.shot.working_size[0]
    for x, y in (seen.location.place(PATCHES) * scale).round().astype(int).tolist():
        cv2.circle(marked, (x, y), 1, (255, 0, 255), -1)
    return marked


def swatches(rendered: list[np.ndarray]) -> np.ndarray:
    """Each patch in three stripes: before, true and after."""
    stripes = np.stack([rendered[0], CHART, rendered[1]], 1).reshape(4, 6, 3, 3)
    tiles = np.pad(stripes.repeat(20, 2)[:, None].repeat(60, 1), [(0, 0), (3, 3)] * 2 + [(0, 0)])
    return encoded(tiles.reshape(4 * 66, 6 * 66, 3))


def chart_section(calibration: Calibration, light: Light, seen: chart.Chart) -> list[str]:
    parts = [f"<h2>Colour: {escape(seen.shot.name)}</h2>"]
    canvas, axes = new_plot("patch", "CIEDE2000")
    rendered = []
    for (stage, tuning), offset in zip(stages(calibration).items(), (-0.2, 0.2)):
        greys = chart.corrected_patches(seen.shot, seen.location, tuning, light.kelvin)
        exposure = CHART[chart.MIDDLE_GREYS, 1].sum() / greys[chart.MIDDLE_GREYS, 1].sum()
        rgb = encoded(develop(seen.shot, tuning, light) * exposure)
        parts.append(picture(rgb, stage))
        rendered.append(chart.render(seen, tuning, light.kelvin))
        axes.bar(np.arange(1, 25) + offset, chart.errors(rendered[-1]), 0.4, label=stage)
    return [*parts, picture(mark_patches(rgb, seen), "Where the patches were measured"),
            picture(swatches(rendered), "Each patch: before, true, after"),
            finish(canvas, "Error of each patch, given the right white balance")]


def white_section(calibration: Calibration) -> list[str]:
    canvas, axes = new_plot("R/G", "B/G")
    for (stage, tuning), style in zip(stages(calibration).items(), (".--", ".-")):
        axes.plot(*np.transpose([ratios(*place) for place in locus_of(tuning).chromas]), style,
                  label=stage)
    axes.plot(*np.transpose([light.white for light in calibration.light_list]), "k*",
              label="measured")
    for light in calibration.light_list:
        axes.annotate(f" {light.kelvin:.0f} K", light.white)
    axes.margins(0.15)
    return ["<h2>White points</h2>", finish(canvas, "Raw white, from cool to warm light")]


def lens_section(calibration: Calibration) -> list[str]:
    canvas, axes = new_plot("dioptres", "lens code")
    for (stage, tuning), style in zip(stages(calibration).items(), ("x--", "o-")):
        points = tuning.values("focus", "lens")
        if points:
            axes.plot(*numbers(points).reshape(-1, 2).T, style, label=stage)
    axes.set_xlim(left=0)
    return ["<h2>Lens</h2>", finish(canvas, "The code that brings each distance into focus")]


def render(calibration: Calibration, sensor: str) -> str:
    parts = [head(f"Tuning of {sensor}"),
             "<p>“Before” and “after” apply the old and the new tuning to the shots that the new "
             "one was fitted on, in software and without the tone curve.</p>",
             table(findings(calibration)),
             *(f"<p>{escape(note)}</p>" for note in calibration.notes)]
    if calibration.refusals:
        parts += ['<h2 class="missed">Refused</h2>', table(calibration.refusals)]
    if calibration.darks:
        parts += black_section(calibration)
    for light in calibration.light_list:
        for sheet in paper.papers_in(light):
            parts += paper_section(calibration, light, sheet)
        for seen in chart.charts_in(light):
            parts += chart_section(calibration, light, seen)
    if calibration.light_list:
        parts += white_section(calibration)
    if calibration.lens_points:
        parts += lens_section(calibration)
    return "\n".join([*parts, "<h2>The new tuning</h2>",
                      f"<pre>{escape(calibration.after.own.text)}</pre>", "</body></html>\n"])
