# SPDX-License-Identifier: LGPL-2.1-or-later
"""The HTML report: one file, with its plots and pictures inside."""

import base64
import io
from html import escape
from itertools import groupby

import cv2
import numpy as np
from matplotlib.figure import Figure

from .capture import BUILT_IN, MACHINE, OURS
from .results import Result, value_text
from .summaries import SUMMARIES

COLOURS = {OURS: "#1667b8", BUILT_IN: "#c8701a"}
PICTURE_WIDTH = 400

STYLE = """
body { font: 15px/1.4 sans-serif; max-width: 1260px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse } td, th { padding: .2em 1em .2em 0; text-align: left }
tr { border-bottom: 1px solid #ddd } figure { display: inline-block; margin: .5em .5em 0 0 }
img { width: 400px; max-width: 100% } .missed { color: #b00020 }
"""


def head(title: str) -> str:
    return ('<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f"<title>ipu3cam: {escape(title)}</title><style>{STYLE}</style></head>\n"
            f"<body><h1>{escape(title)}</h1>")


def figure(data: bytes, kind: str, caption: str) -> str:
    return (f'<figure><img alt="{escape(caption)}" src="data:image/{kind};base64,'
            f'{base64.b64encode(data).decode()}"><figcaption>{escape(caption)}</figcaption>'
            "</figure>")


def picture(rgb: np.ndarray, caption: str) -> str:
    size = PICTURE_WIDTH, max(PICTURE_WIDTH * rgb.shape[0] // rgb.shape[1], 1)
    small = cv2.resize(rgb[..., ::-1].round().astype(np.uint8), size,
                       interpolation=cv2.INTER_AREA)
    return figure(cv2.imencode(".jpg", small)[1].tobytes(), "jpeg", caption)


def drawing(canvas: Figure, caption: str) -> str:
    png = io.BytesIO()
    canvas.savefig(png, format="png", dpi=100)
    return figure(png.getvalue(), "png", caption)


def plot(result: Result) -> str:
    curves = {handler: outcome.curve for handler, outcome in result.outcomes.items()
              if outcome.curve}
    if not curves:
        return ""

    canvas = Figure(figsize=(5, 3.75), layout="tight")
    axes = canvas.subplots()
    for handler, curve in curves.items():
        axes.plot(curve.x, curve.y, color=COLOURS[handler], label=handler)
        axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend()
    return drawing(canvas, f"{curve.y_label} by {curve.x_label}")


def table(result: Result) -> str:
    rows = ["<tr><th></th><th>Target</th>"
            + "".join(f"<th>{handler}</th>" for handler in result.outcomes) + "</tr>"]
    for target in result.targets():
        cells = [f"<td>{escape(target.label())}</td><td>{target.limits()}</td>"]
        for outcome in result.outcomes.values():
            text = value_text(outcome, target)
            met = target.met_by(outcome.values.get(target))
            cells.append(f"<td>{text}</td>" if met else f'<td class="missed">{text} ✗</td>')
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(rows)}</table>"


def case_section(result: Result) -> list[str]:
    parts = [f"<h3>{escape(result.case.name)}</h3>", table(result)]
    for handler, outcome in result.outcomes.items():
        if outcome.error:
            parts.append(f'<p class="missed">{handler}: {escape(outcome.error)}</p>')
        elif outcome.picture is not None:
            parts.append(picture(outcome.picture, f"{handler}: last frame"))
    return [*parts, plot(result)]


def overview(groups: list[list[Result]]) -> str:
    handlers = list(groups[0][0].outcomes)
    rows = ["<tr><th>Cases that meet every target</th>"
            + "".join(f"<th>{handler}</th>" for handler in handlers) + "</tr>"]
    for group in groups:
        name = group[0].measure.name
        counts = (sum(result.outcomes[handler].passed() for result in group)
                  for handler in handlers)
        rows.append(f'<tr><td><a href="#{name}">{name}</a></td>'
                    + "".join(f"<td>{count} of {len(group)}</td>" for count in counts) + "</tr>")
    return f"<table>{''.join(rows)}</table>"


def render(results: list[Result]) -> str:
    groups = [list(group) for _, group in groupby(results, lambda result: result.measure.name)]
    parts = [head("Picture quality"),
             "<p>Measured on the frames that <code>cam</code> received from the virtual "
             f"IPU3 (<code>{MACHINE}</code>), not on hardware. White balance alone is measured on "
             "real photographs, where grey world stands in for the built-in IPA.</p>",
             overview(groups)]
    for group in groups:
        measure = group[0].measure
        parts += [f'<h2 id="{measure.name}">{measure.name}</h2>',
                  f"<p>{escape(SUMMARIES[measure.name])}.</p>"]
        for result in group:
            parts += case_section(result)
    return "\n".join([*parts, "</body></html>\n"])
