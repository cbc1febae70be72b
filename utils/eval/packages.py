# SPDX-License-Identifier: LGPL-2.1-or-later
"""The Python packages that eval and tune need, and a user may not have."""

import importlib
import shutil
from typing import Optional

# For each package manager: its command, and the packages that are not named as their module is.
# utils/dev/packages is not installed, so a test holds these names to it.
INSTALLERS = {
    "apt": ("apt install", "python3-", {"cv2": "opencv"}),
    "dnf": ("dnf install", "python3-", {"cv2": "opencv", "yaml": "pyyaml"}),
    "pacman": ("pacman -S", "python-", {"cv2": "opencv"}),
}


def advice(modules: list[str]) -> str:
    manager = next(filter(shutil.which, INSTALLERS), None)
    if not manager:
        return "Install your distribution's packages for that."

    command, prefix, names = INSTALLERS[manager]
    from_aur = manager == "pacman" and "tifffile" in modules
    packages = [prefix + names.get(module, module) for module in modules
                if not (from_aur and module == "tifffile")]

    sentences = ["Take python-tifffile from the AUR."] if from_aur else []
    if packages:
        sentences.append(f"Run: sudo {command} {' '.join(packages)}")
    return " ".join(sentences)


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
    return f"Python cannot load {', '.join(missing)}. {advice(missing)}"
