# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder for packages within an install prefix: one that Python searches, if any."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1])
usual = sysconfig.get_path("platlib", "posix_prefix", {"base": prefix, "platbase": prefix})
searched = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
within = (folder for folder in searched if folder.parent.parent.parent == prefix)
print(next(within, Path(usual)).relative_to(prefix))
