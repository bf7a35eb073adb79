"""Install what is missing, then run the project's Python: bootstrap.py [+EXTRA ...] [ARGUMENT ...].

The environment is the active conda environment (unless that is `base`), or else .venv. If
COMPENDIUM_PYTHON names an interpreter, it is used as it is. Standard library only; an old Python
must get as far as the message about its age.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
EXTRAS_LOCK = ROOT / "requirements-extras.lock"
OPTIONAL = "heyoka"
# Wheels only, as compiling SciPy or heyoka fails slowly. yattag, for `make mutation`, has nothing to compile.
WHEELS = ["--only-binary=:all:", "--no-binary=yattag"]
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

    # The stamp lives in the environment, so it goes when that goes. ROOT: an editable install names it.
    stamp, begun = prefix / ".compendium-installed", prefix / ".compendium-installing"
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for path in (ROOT / "pyproject.toml", LOCK, EXTRAS_LOCK):
        wanted.update(path.read_bytes())
    package = wanted.hexdigest()
    done = stamp.read_text().split() if stamp.exists() else []
    done = done if package in done else []
    for step in [step for step in (package, *extras) if step not in done]:
        if not has_version(str(python)):
            sys.exit(f"{prefix} has no Python 3.11 or later. Create it again, or deactivate it.")
        say(f"Installing {'the project' if step == package else f'the tools for {step}'} into {prefix}. Please wait.")
        # pip takes a half-unpacked package for installed, so after an install that did not end, it starts again.
        options = leave_to_conda(python) if conda else ["--ignore-installed"] if begun.exists() else []
        begun.touch()
        if step == package:
            install_package(python, options, locked=not conda)
        else:
            tools = requirements(python, step)
            install(python, options, [] if conda else ["--constraint", EXTRAS_LOCK.name, *tools], tools)
        done.append(step)
        stamp.write_text(" ".join(done))
        begun.unlink()
    return str(python)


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


def install_package(python: Path, options: list[str], locked: bool) -> None:
    """Install the project and what it needs. pip cannot see conda's own heyoka, so only the lock brings that."""
    pins = LOCK.read_text().splitlines() if locked else []
    needed = [pin for pin in pins if not pin.startswith(OPTIONAL)]
    ranges = [line for line in requirements(python) if not line.startswith(OPTIONAL)]
    install(python, options, ["--no-deps", *needed] if locked else [], ranges)
    install(python, options, [], ["--no-deps", "--editable", "."])
    optional = [pin for pin in pins if pin.startswith(OPTIONAL)]
    if optional and not pip(python, *options, "--no-deps", *optional):
        say(f"{OPTIONAL} could not be installed here. The notebooks will use LSODA, which is slower.")


def install(python: Path, options: list[str], locked: list[str], ranges: list[str]) -> None:
    """Install the `locked` versions, or where one of them has no wheel, the newest in `ranges` that have."""
    if locked and pip(python, *options, *locked):
        return
    if not pip(python, *options, *ranges):
        sys.exit(
            "pip failed, and its message is above. If the network did, run the same command again. If a package has no"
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


def pip(python: Path, *arguments: str) -> bool:
    """Install, and return whether that succeeded. Most modules are never imported, so none is compiled here."""
    command = [str(python), "-m", "pip", "install", "-qq", "--no-compile", "--disable-pip-version-check", *WHEELS]
    return subprocess.call([*command, *arguments], cwd=ROOT, stdout=sys.stderr) == 0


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
