# SPDX-License-Identifier: LGPL-2.1-or-later
"""What each measure shows. They stand apart so that --help works without NumPy."""

SUMMARIES = {
    "white-balance": "The light's colour is found in real photographs (needs --photographs)",
    "cold-start": "Mean luma comes within 10% of its final value, and does not overshoot",
    "light-steps": "Mean luma returns to within 10% after the light changes eightfold",
    "steady": "Mean luma holds still over 60 frames, also where the gain has coarse steps",
    "backlight": "A face before a bright window is well exposed",
    "flicker": "Flickering light makes no bands, without being told the mains frequency",
    "focus": "The lens finds the peak quickly from a cold start",
    "focus-hold": "The lens then stays where it is",
    "colour": "The chart's patches have their true colours",
    "shading": "White paper is as bright in the corners as in the centre",
    "robustness": "The exposure targets hold where the hardware is not as we assume",
    "bad-statistics": "Twenty frames of useless statistics do not send exposure to an extreme",
}
