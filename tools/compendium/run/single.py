"""One run of a notebook with other parameters, away from notebooks/ and figures/."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from compendium.project.cells import parameters_cell
from compendium.project.comparison import RESULTS, beside_the_paper, saved_edits
from compendium.project.declaration import Parameter, Value, input_files, parse_cell
from compendium.project.errors import CompendiumError, NotebookError
from compendium.project.files import checksum, digest
from compendium.project.notebooks import Notebook
from compendium.project.own_section import on_your_counts
from compendium.project.parameters import check_values, departures, describe_changes
from compendium.project.paths import runs_folder
from compendium.project.provenance import data_checksums, environment, papers_digest
from compendium.run import comparison_page, document, findings, inside, outputs
from compendium.run.execute import execute
from compendium.run.workers import Job, Workers
from compendium.run.writer import writer_at

RECORD = "run.json"
LONGEST_LABEL = 60


def run(notebook: Notebook, given: Mapping[str, object], out: Path | None = None) -> Path:
    """Run `notebook` with the parameters `given`; return the folder of its outputs."""
    values = check_values(given, notebook.parameters)
    in_force = check_values(_in_force(notebook, values), notebook.parameters)
    edited = {name: in_force[name] for name in notebook.edited_values}
    out = (out or runs_folder() / notebook.name / folder_name(notebook.parameters, edited | values)).resolve()
    with Workers(1) as workers:
        future = workers.submit(notebook.name, lambda job: _run_aloud(notebook, values, out, workers, job))
        future.result()
    if _is_on_your_counts(notebook, values):
        used = _used(notebook, values)
        print(findings.as_text(out, [name for name in values if name not in used]), end="\n\n")
        return out
    rows = beside_the_paper(notebook, in_force, out, saved_edits(notebook))
    is_judged = bool(notebook.output(RESULTS)) and (out / RESULTS).exists()
    print(comparison_page.as_text(rows, is_judged), end="\n\n")
    print(
        f"The changed figures are drawn over the paper's in {out / comparison_page.PAGE}"
        if notebook.has_outputs
        else comparison_page.UNBUILT
    )
    return out


def _in_force(notebook: Notebook, values: Mapping[str, Value]) -> dict[str, Value]:
    return {name: values.get(name, parameter.default) for name, parameter in notebook.parameters.items()}


def _is_on_your_counts(notebook: Notebook, values: Mapping[str, Value]) -> bool:
    return notebook.takes_counts and bool(_in_force(notebook, values)["data"])


def _text(notebook: Notebook, values: Mapping[str, Value]) -> str:
    """What a run with these `values` executes."""
    return on_your_counts(notebook.text, notebook.name) if _is_on_your_counts(notebook, values) else notebook.text


def _used(notebook: Notebook, values: Mapping[str, Value]) -> dict[str, Value]:
    """The values in force of the parameters that such a run has."""
    declared = parse_cell(parameters_cell(_text(notebook, values)))
    return {name: value for name, value in _in_force(notebook, values).items() if name in declared}


def _run_aloud(notebook: Notebook, values: dict[str, Value], out: Path, workers: Workers, job: Job) -> None:
    try:
        run_into(notebook, values, out, job, compared=True)
    except NotebookError as error:
        if job.stopped:
            workers.say(str(error))
        if not error.traceback:
            raise
        log = runs_folder() / "failed" / f"{notebook.name}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(error.traceback, encoding="utf-8")
        raise CompendiumError(f"{error}\nThe traceback is in {log}.") from None


def run_into(notebook: Notebook, values: dict[str, Value], out: Path, job: Job, compared: bool = False) -> None:
    """Run with checked `values`. `out` changes only if the notebook runs to its end."""
    outputs.check_place(out, notebook.root)
    if missing := [paper.name for paper in notebook.needs if not paper.has_outputs]:
        raise CompendiumError(f"{notebook.name} reads figures/{missing[0]}. Run `compendium build` first.")
    with writer_at(out) as writer:
        replaced = outputs.earlier_outputs(writer, out / RECORD, [*notebook.record.outputs, notebook.executed.name])
        if inputs := [file for file in _given_files(notebook, values) if file.resolve() in replaced]:
            raise CompendiumError(f"This run would replace its own input {inputs[0]}. Choose another folder.")

        contents, staged = describe(notebook, values), writer.scratch()
        executed = _executed(notebook, values, staged, job)
        contents["inputs"] |= {name: checksum(notebook.root / name) for name in inside.data_read(staged)}
        if compared and not _is_on_your_counts(notebook, values):
            rows = beside_the_paper(notebook, _in_force(notebook, values), staged, saved_edits(notebook))
            comparison_page.write(notebook, rows, staged, executed)
        document.write(executed, staged / notebook.executed.name)
        outputs.deliver(writer, staged, out / RECORD, contents)


def _executed(notebook: Notebook, values: dict[str, Value], out: Path, job: Job) -> NotebookNode:
    used = _used(notebook, values)
    try:
        return execute(
            notebook.source,
            out,
            root=notebook.root,
            folder=Path.cwd(),
            parameters={name: value for name, value in values.items() if name in used},
            variables=inside.watching(out),
            job=job,
            text=_text(notebook, values),
        )
    except NotebookError as error:
        declared = notebook.baseline_parameters
        changed = departures(used, {name: each.default for name, each in declared.items()})
        error.add("" if job.stopped else describe_changes(changed, declared))
        raise


def describe(notebook: Notebook, values: Mapping[str, Value]) -> dict[str, Any]:
    """What run.json says of a run, its outputs aside."""
    inputs = {f"notebooks/{notebook.source.name}": checksum(notebook.source)}
    inputs |= {str(file): checksum(file) for file in _given_files(notebook, values)}
    record = {"inputs": inputs, "data": digest([data_checksums(notebook), papers_digest(notebook)])}
    record |= {"baseline": digest(notebook.published_values), **environment()}
    # JSON has no infinity.
    parameters = {k: str(v) if v in (math.inf, -math.inf) else v for k, v in _used(notebook, values).items()}
    return {"notebook": notebook.name, "parameters": parameters, **record}


def folder_name(declared: Mapping[str, Parameter], values: Mapping[str, Value]) -> str:
    """`isolation=0.1_seed=2`, with a digest added wherever two runs could otherwise share a name."""
    pairs = {name: str(value) for name, value in sorted(values.items())}
    label = "_".join(f"{name}={declared[name].shown(values[name])}" for name in pairs) or "defaults"
    if len(label) <= LONGEST_LABEL and all(re.fullmatch(r"[a-z0-9.-]*[a-z0-9]", text) for text in pairs.values()):
        return label
    safe = re.sub(r"[^A-Za-z0-9_=.-]+", "-", label)[:LONGEST_LABEL]
    return f"{safe}_{digest(pairs)[:8]}"


def _given_files(notebook: Notebook, values: Mapping[str, Value]) -> list[Path]:
    texts = [str(values.get(name, p.default)) for name, p in notebook.parameters.items() if p.allowed == "file"]
    return [file for text in texts for file in input_files(text)]
