"""Modules of an earlier release answer to their old names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_SOLVERS = ("compendium.model", "compendium.solve", "compendium.infer")
MOVED = {
    "compendium.infer.artefacts": "compendium.cases.review.course",
    "compendium.project.claim_files": "compendium.claims.files",
    "compendium.report.agreement": "compendium.claims.matching",
    "compendium.report.claims": "compendium.claims.ledger",
    "compendium.report.counts": "compendium.cases.review.counts",
    "compendium.report.in_force": "compendium.report.live_parameters",
    "compendium.report.judgement": "compendium.claims.judgement",
    "compendium.report.readings_panel": "compendium.claims.readings_panel",
    "compendium.report.review": "compendium.cases.review.reviewing",
    "compendium.report.verdict_views": "compendium.claims.views",
    "compendium.report.verdicts": "compendium.claims.verdicts",
    "compendium.solve.control_replay": "episolve.solve.control.replay",
    "compendium.solve.control_sweep": "episolve.solve.control.sweep",
    "compendium.solve.control_transcription": "episolve.solve.control.transcription",
    "compendium.solve.members": "episolve.solve.chunks",
    "compendium.counts": "compendium.cases.review.counts",
    "compendium.notebook": "compendium.report.opening",
    "compendium.printed": "compendium.project.printed",
    "compendium.run.declaration": "compendium.project.declaration",
    "compendium.run.errors": "compendium.project.errors",
    "compendium.run.notebooks": "compendium.project.notebooks",
    "compendium.run.parameters": "compendium.project.parameters",
    "compendium.run.project": "compendium.project.paths",
    "compendium.run.provenance": "compendium.project.provenance",
    "compendium.run.publishing": "compendium.run.writer",
    "compendium.run.records": "compendium.project.records",
}


def new_name(name: str) -> str | None:
    is_solver = ".".join(name.split(".")[:2]) in _SOLVERS
    if is_solver and name not in MOVED:
        return name.replace("compendium", "episolve", 1)
    # `from compendium.solve import members` asks for it under the package's new name.
    return MOVED.get(name.replace("episolve", "compendium", 1))


class Forwarder:
    """A finder and loader for `sys.meta_path`. It imports nothing until an old name is asked for."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if new_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(new_name(module.__name__)))
