# SPDX-License-Identifier: LGPL-2.1-or-later
"""Calibrates a camera from raw shots: ipu3cam tune."""
