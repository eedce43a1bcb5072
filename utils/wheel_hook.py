"""Hatchling's build hook: it puts what `phonemark new` copies into the wheel, under phonemark/share.

The source archive gets its recipes here too, as hatchling keeps only one of several links to a folder.
"""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ShareRecipes(BuildHookInterface):  # type: ignore[misc, type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # the checkout itself is used
            return
        sys.path.insert(0, self.root)
        from phonemark.cli.recipes import recipe_files, recipe_names

        prefix = "phonemark/share/" if self.target_name == "wheel" else ""
        for name in recipe_names():
            for path, _ in recipe_files(name):
                place = path.relative_to(Path(self.root).resolve())
                build_data["force_include"][str(path)] = f"{prefix}{place}"
