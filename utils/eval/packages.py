# SPDX-License-Identifier: LGPL-2.1-or-later
"""The Python packages that eval and tune need, and a user may not have."""

import importlib
from typing import Optional

DEBIAN_NAMES = {"cv2": "opencv"}


def missing_packages(*modules: str) -> Optional[str]:
    """Says which of the modules cannot be loaded and how to get them, if there are any."""
    missing = []
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            missing.append(module)
    if not missing:
        return None
    return (f"Python cannot load {', '.join(missing)}. On Debian: sudo apt install "
            + " ".join(f"python3-{DEBIAN_NAMES.get(module, module)}" for module in missing))
