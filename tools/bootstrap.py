"""Install what is missing, then run the project's Python: bootstrap.py [+EXTRA ...] [ARGUMENT ...].

The environment is the active conda environment (unless that is `base`), or else .venv. If
COMPENDIUM_PYTHON names an interpreter, it is used as it is. Standard library only; an old Python
must get as far as the message about its age.
"""

from __future__ import annotations

import contextlib
import csv
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
EXTRAS_LOCK = ROOT / "requirements-extras.lock"
OPTIONAL = "heyoka"
INSTALLING = ".compendium-installing"
COMPLAINT_LINES = 20
MOST_PIPS = 4
IMPORTED = ("seaborn", "sympy, ipykernel.kernelapp, ipywidgets")  # by every kernel; two halves that share little
PYTHONS = (13, 12, 11, 14)  # minor versions for which the lock has wheels, the safest first


def main(arguments: list[str]) -> None:
    extras = []
    while arguments and arguments[0].startswith("+"):
        extras.append(arguments.pop(0)[1:])
    python = os.environ.get("COMPENDIUM_PYTHON") or set_up(extras)
    # The install finds the code by a .pth file, which Python may skip in iCloud, or misread under a Windows code page.
    folders = [str(ROOT / "lib"), str(ROOT / "tools"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # pip compiled nothing, so every kernel would compile it all again
    if arguments == ["--lock"]:
        write_locks(python)
    elif arguments[:1] == ["--oldest"]:
        sys.exit(subprocess.call([oldest_python(python), *arguments[1:]]))
    elif arguments and os.name == "nt":  # where exec returns to the shell at once
        sys.exit(subprocess.call([python, *arguments]))
    elif arguments:
        os.execvp(python, [python, *arguments])


def set_up(extras: list[str]) -> str:
    """The environment's Python, with the package and `extras` installed."""
    conda = active_conda()
    prefix = conda or ROOT / ".venv"
    python = prefix / ("bin/python" if os.name != "nt" else "python.exe" if conda else "Scripts/python.exe")
    if not conda and not (python.exists() and (prefix / ".created").exists()):
        create_venv(prefix)

    # The record lives in the environment, so it goes when that goes. ROOT: an editable install names it.
    record = prefix / ".compendium-installed"
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for path in (ROOT / "pyproject.toml", LOCK, EXTRAS_LOCK):
        wanted.update(path.read_bytes())
    done = record.read_text().split() if record.exists() else []
    if done[:1] != [wanted.hexdigest()] or (prefix / INSTALLING).exists():
        if not has_version(str(python)):
            sys.exit(f"{prefix} has no Python 3.11 or later. Create it again, or deactivate it.")
        say(f"Installing into {prefix}; this takes a minute or two, once.")
        record.write_text("")
        with installing(prefix, ours=not conda):
            if conda:
                install(python, [], [*leave_to_conda(python), *(r for r in requirements(python) if not is_optional(r))])
                install(python, [], ["--no-deps", "--editable", "."])
            else:
                install_package(python)
        done = [wanted.hexdigest()]
        record.write_text(" ".join(done))
    for extra in extras:
        if extra not in done:
            say(f"Installing the tools for {extra}.")
            tools = requirements(python, extra)
            with installing(prefix, ours=not conda):
                if conda:
                    install(python, [], [*leave_to_conda(python), *tools])
                else:
                    install(python, ["--constraint", EXTRAS_LOCK.name, *tools], tools)
            done.append(extra)
            record.write_text(" ".join(done))
    return str(python)


@contextlib.contextmanager
def installing(prefix: Path, ours: bool) -> Iterator[None]:
    """Mark an install as under way. In conda's environment, only what came after an earlier mark is mended."""
    mark = prefix / INSTALLING
    if ours or mark.exists():
        forget_unfinished(prefix, since=0 if ours else mark.stat().st_mtime)
    mark.touch()
    yield
    mark.unlink()


def forget_unfinished(prefix: Path, since: float = 0) -> None:
    """pip takes a half-unpacked package for installed. Without its .dist-info, pip unpacks it again."""
    for pattern in ("lib/python*/site-packages/*.dist-info", "Lib/site-packages/*.dist-info"):
        for info in prefix.glob(pattern):
            if info.stat().st_mtime >= since and not is_whole(info):
                shutil.rmtree(info)


def is_whole(info: Path) -> bool:
    """pip writes INSTALLER once every file is unpacked."""
    if not ((info / "INSTALLER").exists() and (info / "RECORD").exists()):
        return False
    rows = csv.reader((info / "RECORD").read_text(encoding="utf-8").splitlines())
    return all(row[0].endswith(".pyc") or (info.parent / row[0]).exists() for row in rows if row)


def active_conda() -> Path | None:
    """Conda activates `base` in every shell unasked, and nothing should be installed there."""
    prefix = os.environ.get("CONDA_PREFIX")
    if not prefix or os.environ.get("CONDA_DEFAULT_ENV") == "base" or Path(prefix, "condabin").is_dir():
        return None
    return Path(prefix)


def create_venv(prefix: Path) -> None:
    found = filter(None, [sys.executable, *(shutil.which(f"python3.{minor}") for minor in PYTHONS)])
    python = next((path for path in found if has_version(path, newest=max(PYTHONS))), sys.executable)
    if not has_version(python):
        sys.exit("Python 3.11 or later is needed. Install it, or name it: make PYTHON=/path/to/python3")
    forget_unfinished(prefix)  # pip itself may be half there
    if subprocess.call([python, "-m", "venv", str(prefix)]):
        sys.exit(f"Could not create {prefix}. On Debian and Ubuntu, install python3-venv.")
    (prefix / ".created").touch()


def has_version(python: str, newest: int = 999) -> bool:
    check = [python, "-c", f"import sys; sys.exit(not (3, {min(PYTHONS)}) <= sys.version_info[:2] <= (3, {newest}))"]
    return Path(python).exists() and subprocess.call(check, stderr=subprocess.DEVNULL) == 0


def leave_to_conda(python: Path) -> list[str]:
    """Options under which pip adds what is missing, but installs over nothing of conda's."""
    script = (
        "from importlib.metadata import distributions\n"
        "for each in distributions():\n"
        "    if each.name and (each.read_text('INSTALLER') or '').strip() == 'conda':\n"
        "        print(f'{each.name}==={each.version}')"
    )
    pins = ROOT / ".build" / "conda-pins.txt"
    pins.parent.mkdir(exist_ok=True)
    pins.write_text(subprocess.check_output([str(python), "-I", "-c", script], text=True))
    return ["--constraint", ".build/conda-pins.txt"]


def is_optional(requirement: str) -> bool:
    """pip is never asked for it in conda's environment, where it could not see conda's own copy."""
    return requirement.startswith(OPTIONAL)


def install_package(python: Path) -> None:
    """Into .venv, at the versions of the lock."""
    pins = [line for line in LOCK.read_text().splitlines() if line and not line.startswith("#")]
    locked = ["--no-deps", *(pin for pin in pins if not is_optional(pin))]
    install(python, locked, [line for line in requirements(python) if not is_optional(line)])
    optional = [pin for pin in pins if is_optional(pin)]
    with ThreadPoolExecutor() as pool:  # the rest of the install leaves cores idle
        pool.map(lambda modules: compile_imports(python, modules), IMPORTED)
        install(python, [], ["--no-deps", "--editable", "."])
        if optional and pip(python, *optional):
            say(f"{OPTIONAL} could not be installed here. The notebooks will use LSODA, which is slower.")


def compile_imports(python: Path, modules: str) -> None:
    """Or the first kernels would all compile the same modules side by side. If this fails, they still will."""
    with contextlib.suppress(OSError):
        subprocess.run([str(python), "-I", "-c", f"import {modules}"], capture_output=True)


def install(python: Path, locked: list[str], ranges: list[str]) -> None:
    """The `locked` versions, or where one of them has no wheel, the newest in `ranges` that have."""
    if locked and not pip(python, *locked):
        return
    complaint = pip(python, *ranges)
    if complaint:
        sys.exit(
            f"{complaint}\npip failed. If the network did, the same command takes up from here. If a package has no"
            f" wheel for this Python, delete .venv and use Python 3.{PYTHONS[0]} (make PYTHON=python3.{PYTHONS[0]}),"
            " or conda with environment.yml."
        )
    if locked:
        say("The locked versions could not all be installed as wheels here, so these are the newest that could.")


def requirements(python: Path, extra: str = "") -> list[str]:
    """What pyproject.toml asks for, read by the environment's Python because this one may lack tomllib."""
    table = f"['optional-dependencies'][{extra!r}]" if extra else "['dependencies']"
    script = f"import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']{table}, sep='\\n')"
    return subprocess.check_output([str(python), "-c", script], cwd=ROOT, text=True).splitlines()


def pip(python: Path, *arguments: str) -> str:
    """Returns pip's complaint, if any. pip uses one core, so a list of pinned packages is shared among several."""
    pins, shares = arguments[1:], min(os.cpu_count() or 1, MOST_PIPS)
    if arguments[0] == "--no-deps" and all("==" in pin for pin in pins):
        with ThreadPoolExecutor(shares) as pool:
            if not any([*pool.map(lambda k: run_pip(python, "--no-deps", *pins[k::shares]), range(shares))]):
                return ""
    return run_pip(python, *arguments)


def run_pip(python: Path, *arguments: str) -> str:
    """Install wheels only, as compiling SciPy or heyoka fails slowly.

    Python compiles a module when it is first imported, and most that are installed never are.
    """
    command = [
        str(python),
        "-m",
        "pip",
        "install",
        "--no-compile",
        "--disable-pip-version-check",
        "--only-binary=:all:",
        "--no-binary=yattag",  # `make mutation` needs it; it has no wheel, and nothing to compile
    ]
    options: dict = {"cwd": ROOT, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    said = []
    with subprocess.Popen([*command, *arguments], **options) as process:
        for line in process.stdout or []:
            said.append(line)
            if line.startswith("Collecting "):
                progress(f"fetching {line.split()[1]}")
            elif line.startswith("Installing collected"):
                progress(f"unpacking {line.partition(': ')[2].strip():.56}")
    progress("")
    return f"{''.join(said[-COMPLAINT_LINES:])}Exit status {process.returncode}." if process.returncode else ""


def progress(message: str) -> None:
    """On a terminal, each message replaces the last."""
    if sys.stderr.isatty():
        print(f"\r  {message:<70}", end="\r", file=sys.stderr, flush=True)
    elif message:
        say(f"  {message}")


def oldest_python(python: str) -> str:
    """An environment with each dependency at the lower bound that pyproject.toml declares."""
    prefix, uv = ROOT / ".build" / "oldest", [python, "-m", "uv", "--quiet"]
    oldest = str(prefix / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    lowest = ["--resolution=lowest-direct", "--only-binary=:all:", "--requirement=pyproject.toml"]
    lowest += ["--extra=test", "--extra=site"]
    for step in (
        ["venv", "--clear", "--python", python, str(prefix)],
        ["pip", "install", "--python", oldest, *lowest],
        ["pip", "install", "--python", oldest, "--no-deps", "--editable", "."],
    ):
        if subprocess.call([*uv, *step], cwd=ROOT):
            sys.exit("Could not install the oldest versions. They need Python 3.11.")
    return oldest


def write_locks(python: str) -> None:
    """Resolve for every system at once. Versions already in a lock are kept, and no address is written."""
    command = [python, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet", "--universal", "--no-header"]
    command += ["--no-annotate", "--python", python, "--python-version", "3.11", "--output-file"]
    for options in ([EXTRAS_LOCK.name, "--all-extras"], [LOCK.name, "--constraint", EXTRAS_LOCK.name]):
        if subprocess.call([*command, *options], cwd=ROOT):
            sys.exit(f"Could not resolve {options[0]}.")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
