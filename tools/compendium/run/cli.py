"""The `compendium` command. Subcommands import late, so that help and a no-op build are quick."""

import argparse
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from compendium.project.errors import CompendiumError
from compendium.project.notebooks import Notebook, all_notebooks, find_notebook
from compendium.project.paths import BUNDLED, project_root
from compendium.run.assignments import by_name, split_assignments, unquote
from compendium.run.inside import skip_slow_grammar


def main(arguments: Sequence[str] | None = None) -> int:
    skip_slow_grammar()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Greek letters in a Windows pipe

    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command is None:
        parser.print_help()
        return 2
    if options.command != "lab" and (unknown := [w for w in rest if w.startswith("-") or "values" not in options]):
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    try:
        _check_make_variables(options.command)
        return options.action(options, rest) or 0
    except (CompendiumError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Earlier outputs are whole; the same command takes up from here.", file=sys.stderr)
        return 130


def _check_make_variables(command: str) -> None:
    """Make takes any name=value for a variable of its own. One in capitals, as CHROMIUM, may be meant so."""
    names = os.environ.get("COMPENDIUM_MAKE_NAMES", "").split()
    if stray := [name for name in names if not re.fullmatch(r"NB|P|[A-Z]{3}\w*", name)]:
        wanted = " ".join(f"{name}=..." for name in sorted(stray))
        raise CompendiumError(f'{", ".join(sorted(stray))} would have no effect. Write: make run NB=... P="{wanted}"')
    if "P" in names and command not in ("run", "sweep"):
        print("P is not used here: only `make run` and `make sweep` take parameters.", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="compendium", description="Five models of COVID-19 in Iraq, recomputed.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    build = commands.add_parser("build", help="execute the stale notebooks into figures/")
    build.add_argument("folder", nargs="?", metavar="DIR", help="copy the notebooks and data here, and build there")
    build.add_argument("-B", "--force", action="store_true", help="execute every notebook, stale or not")
    build.add_argument("--file", metavar="PATH", help="build only the notebook that makes this output or .ipynb")
    build.set_defaults(action=_build)
    check = commands.add_parser("check", help="recompute everything in a scratch folder; fail unless it all agrees")
    check.set_defaults(action=_check)
    publish = commands.add_parser(
        "publish", help="execute every notebook, and record the results as the published ones"
    )
    publish.set_defaults(action=_build, folder=None, force=False, file=None)

    run = commands.add_parser("run", help="run one notebook with other parameters", add_help=False)
    sweep = commands.add_parser("sweep", help="run one notebook over a grid of parameters", add_help=False)
    for command, form in ((run, "NAME=VALUE"), (sweep, "NAME=VALUE,VALUE")):
        command.add_argument("notebook", nargs="?", default="", metavar="NB", help="a notebook's number or name")
        command.add_argument("values", nargs="*", metavar=form, help="parameters")
        command.add_argument("-P", "--parameters", default="", metavar="TEXT", help="several of them in one string")
        command.add_argument("-o", "--out", metavar="DIR", help="the folder for the outputs (default: under runs/)")
        command.add_argument("-h", "--help", action="store_true", help="show this, and with NB its parameters")
        command.set_defaults(action=_experiment, parser=command)
    for command in (build, check, publish, sweep):
        command.add_argument("-j", "--jobs", type=_positive, metavar="N", help="kernels at once (default: all cores)")

    reset = commands.add_parser("reset", help="put the paper's values back in a notebook's parameters cell")
    restore = commands.add_parser(
        "restore", help="put a published notebook and its outputs back; keeps a copy of yours"
    )
    for command in (reset, restore):
        command.add_argument("notebook", metavar="NB", help="a notebook's number or name")
        command.set_defaults(action=_put_back)
    lab = commands.add_parser("lab", help="open the notebooks in JupyterLab", epilog="Other options go to JupyterLab.")
    lab.set_defaults(action=_lab)
    site = commands.add_parser("site", help="turn the published notebooks and the manual into site/")
    site.set_defaults(action=_site)
    clean = commands.add_parser("clean", help="remove from site/ the files that `site` wrote")
    clean.set_defaults(action=_clean)
    return parser


def _build(options: argparse.Namespace, _: list[str]) -> None:
    from compendium.run.build import build, build_file
    from compendium.run.export import export

    root = _path(options.folder) if options.folder else _own_project()
    if root != project_root():
        export(project_root(), root)
    if options.file:
        build_file(root / options.file, root, force=options.force)
    else:
        build(root, force=options.force, jobs=options.jobs, publish=options.command == "publish")


def _check(options: argparse.Namespace, _: list[str]) -> None:
    from compendium.run.check import check

    check(_own_project(), options.jobs)


def _experiment(options: argparse.Namespace, rest: list[str]) -> None:
    if options.help or options.parameters == "--help":  # the second is make's way in
        options.parser.print_help()
        if options.notebook:
            print(_parameter_list(find_notebook(project_root(), options.notebook)))
        else:
            print("\nnotebooks:", *(notebook.name for notebook in all_notebooks(project_root())), sep="\n  ")
        return
    notebook = find_notebook(project_root(), options.notebook, or_a_copy=True)
    given = by_name([*split_assignments(options.parameters), *options.values, *rest])
    out = _path(options.out) if options.out else None
    if options.command == "run":
        from compendium.run.single import run

        out = run(notebook, {name: unquote(text) for name, text in given.items()}, out)
    else:
        from compendium.run.sweep import sweep

        out = sweep(notebook, given, out, options.jobs)
    shown = out.relative_to(Path.cwd()) if out.is_relative_to(Path.cwd()) else out
    print("The outputs are in", shown, sep=" " if len(str(shown)) < 90 else "\n")


def _put_back(options: argparse.Namespace, _: list[str]) -> None:
    from compendium.run.build import build
    from compendium.run.putting_back import reset, restore

    notebook = find_notebook(_own_project(), options.notebook, or_published=options.command == "restore")
    print(reset(notebook) if options.command == "reset" else restore(notebook), flush=True)
    if options.command == "restore":
        build(notebook.root)


def _lab(_: argparse.Namespace, rest: list[str]) -> int:
    from compendium.run.lab import lab

    return lab(_own_project(), rest)


def _site(_: argparse.Namespace, __: list[str]) -> None:
    from compendium.run.site import site

    print(f"Open {site(_own_project())}")


def _clean(_: argparse.Namespace, __: list[str]) -> None:
    from compendium.run.site import remove_site

    remove_site(_own_project())


def _own_project() -> Path:
    """The project, for commands that write to it."""
    if (root := project_root()) == BUNDLED:
        raise CompendiumError("There is no project here. `compendium build DIR` makes one; then work inside DIR.")
    return root


def _parameter_list(notebook: Notebook) -> str:
    lines = [f"\nparameters of {notebook.name}, with their defaults:"]
    for parameter in notebook.parameters.values():
        if parameter.name == "data":
            lines.append("\nfor a file of your own (see docs/your-data.md):" if notebook.role == "paper" else "")
        default = f"{parameter.default:.10g}" if parameter.type == "float" else parameter.default
        unit = "" if parameter.unit == "-" else f" [{parameter.unit}]"
        allowed = parameter.type if parameter.allowed == "-" else f"{parameter.type}, {parameter.allowed}"
        lines += [f"  {parameter.name}={default}{unit}", f"      {parameter.meaning} ({allowed}; {parameter.source})"]
    return "\n".join(lines)


def _path(text: str) -> Path:
    """Neither make nor Windows expands `~`."""
    return Path(os.path.expanduser(text)).resolve()  # noqa: PTH111 (Path raises on an unknown ~user)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)
