# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures picture quality on delivered pixels: ipu3cam eval."""
