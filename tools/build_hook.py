"""Give hatchling the files of the wheel and the sdist: the published project, and nothing else."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = ("notebooks/", "data/", "docs/", "figures/.published/", "manifest.txt")


class PublishedFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        root = Path(self.root)
        sys.path[:0] = [str(root / "lib"), str(root / "tools")]
        from compendium.project.published import all_records
        from compendium.project.sharing import lay_out, obstacle, shared_files

        for reason in filter(None, map(obstacle, all_records(root))):
            self.app.display_warning(f"A notebook is left out. {reason}")
        files = shared_files(root)
        lay_out(files, Path(self.folder.name))
        for name in files:
            if place := name if self.target_name == "sdist" else _in_the_wheel(name):
                build_data["force_include"][str(Path(self.folder.name, name))] = place

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()


def _in_the_wheel(name: str) -> str:
    if name.startswith(("lib/episolve/", "tools/compendium/")):
        return name.partition("/")[2]
    if name.startswith("notebooks/") and name.endswith(".ipynb"):  # the record has a copy
        return ""
    return f"compendium/bundled/{name}" if name.startswith(BUNDLED) else ""
