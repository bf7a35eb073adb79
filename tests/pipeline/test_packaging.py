"""The locks, environment.yml, the set-up script and the wheel."""

import importlib.util
import re
import shutil
import sys
import tarfile
import tomllib
import uuid
import zipfile
from unittest import mock

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from compendium.project.published import all_records, read_record
from compendium.project.sharing import lay_out, listed_files, obstacle
from toy_project import ROOT, call, compendium, edit, make_project, snapshot

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"]]
EXTRAS = [Requirement(line) for lines in PROJECT["optional-dependencies"].values() for line in lines]


def lock(name):
    return (ROOT / name).read_text().splitlines()


@pytest.mark.parametrize(("name", "wanted"), [("requirements.lock", REQUIRED), ("requirements-extras.lock", EXTRAS)])
def test_a_lock_pins_what_pyproject_asks_for_and_names_no_host(name, wanted):
    assert all(re.fullmatch(r"[\w.-]+==[\w.!]+( ; [^/@]+)?", line) for line in lock(name))
    pins = [(canonicalize_name(pin.name), str(pin.specifier)[2:]) for pin in map(Requirement, lock(name))]
    for requirement in wanted:
        versions = [version for pinned, version in pins if pinned == canonicalize_name(requirement.name)]
        assert versions, f"{requirement} is not in {name}: run `make lock`"
        assert all(version in requirement.specifier for version in versions)


def test_an_extra_changes_no_version_of_the_main_lock():
    def versions(name):
        return {line.split(" ;")[0] for line in lock(name)}

    assert versions("requirements.lock") <= versions("requirements-extras.lock")


def test_environment_yml_names_the_same_packages():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]  # a pip section is no Requirement
    named = {canonicalize_name(r.name.removesuffix(".py")): r.specifier for r in map(Requirement, conda)}
    wanted = {canonicalize_name(r.name): r.specifier for r in REQUIRED}
    in_conda, in_pip = named.pop("heyoka"), wanted.pop("heyoka")
    assert all(bound.version in in_conda for bound in in_pip)
    assert named == wanted | {"python": PROJECT["requires-python"], "pip": "", "make": ""}


def test_every_dependency_has_a_lower_bound():
    assert [r.name for r in REQUIRED if ">=" not in str(r.specifier)] == []


@pytest.mark.long
def test_the_benchmarks_need_none_of_the_tests_tools():
    blocked = "import sys; sys.modules.update(dict.fromkeys(['pytest', 'hypothesis', 'nbval']))"
    imported = {line for file in ROOT.glob("benchmarks/*.py") for line in re.findall("from tests.*", file.read_text())}
    assert imported
    call([sys.executable, "-c", "\n".join([blocked, *imported])], ROOT)


@pytest.mark.long
def test_the_benchmark_finds_a_notebooks_sliders():
    timed = "from benchmarks.sliders import *; assert redraw_seconds(ROOT / 'notebooks/03_wasit_adomian.py', '') > 0"
    call([sys.executable, "-c", timed], ROOT)


@pytest.mark.long
def test_the_benchmarks_copy_is_a_new_project_and_not_one_that_lost_its_record(tmp_path):
    script = f"""
import os
from benchmarks.building import ROOT, Path, copy_sources
from compendium import paper
os.environ["COMPENDIUM_HOME"] = str(copy_sources(ROOT, Path({str(tmp_path)!r})))
assert paper("01").model
"""
    call([sys.executable, "-c", script], ROOT)


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The set-up script in a scratch checkout, with a pip that only notes its calls and has no heyoka."""
    (tmp_path / "tools").mkdir()
    for name in ("tools/bootstrap.py", "pyproject.toml", "requirements.lock", "requirements-extras.lock"):
        shutil.copy(ROOT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("bootstrap", tmp_path / "tools" / "bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.calls, module.real_pip = [], module.pip

    module.lacking = ["heyoka"]

    def pip(python, *arguments):
        module.calls.append(" ".join(arguments))
        return not any(word in module.calls[-1] for word in module.lacking)

    def create(prefix):
        call([sys.executable, "-m", "venv", "--without-pip", prefix], tmp_path)
        (prefix / ".created").touch()

    monkeypatch.setattr(module, "pip", pip)
    monkeypatch.setattr(module, "create_venv", create)
    monkeypatch.delenv("CONDA_PREFIX", raising=False)
    return module


def test_set_up_survives_without_heyoka_and_repeats_only_after_a_change(bootstrap, tmp_path, capsys):
    assert bootstrap.set_up([]).startswith(str(tmp_path / ".venv"))
    assert "LSODA" in capsys.readouterr().err
    assert bootstrap.calls[-1].startswith("--no-deps heyoka==")

    bootstrap.calls.clear()
    for _ in range(2):
        bootstrap.set_up(["lint"])
    assert bootstrap.calls == ["--constraint requirements-extras.lock mypy ruff"]

    (tmp_path / "requirements.lock").write_text("numpy==9\n")
    bootstrap.set_up([])
    assert "--no-deps numpy==9" in bootstrap.calls


def test_pins_without_wheels_give_way_to_versions_that_have_them(bootstrap, capsys):
    bootstrap.lacking += ["scipy==", "--constraint"]
    bootstrap.set_up(["lint"])
    assert "newest that could" in capsys.readouterr().err
    assert "scipy>=" in bootstrap.calls[1]
    assert bootstrap.calls[-1] == "mypy ruff"


def test_with_no_wheel_at_all_it_names_a_python_and_is_tried_again(bootstrap):
    bootstrap.lacking.append("scipy")
    with pytest.raises(SystemExit, match="PYTHON=python3.13"):
        bootstrap.set_up([])
    bootstrap.lacking.pop()
    bootstrap.set_up([])
    assert any(call.endswith("--no-deps --editable .") for call in bootstrap.calls)


def test_pip_never_compiles(bootstrap, tmp_path, capfd):
    pytest.importorskip("pip")
    (tmp_path / "slow-1.0.tar.gz").touch()
    assert not bootstrap.real_pip(sys.executable, "--dry-run", "--no-index", f"--find-links={tmp_path}", "slow")
    assert "No matching distribution" in capfd.readouterr().err


@pytest.mark.parametrize("extras", [[], ["lint"]])
def test_an_interrupted_install_starts_again_over_what_it_left(bootstrap, monkeypatch, extras):
    pip = bootstrap.pip
    if extras:
        bootstrap.set_up([])
    monkeypatch.setattr(bootstrap, "pip", mock.Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        bootstrap.set_up(extras)
    monkeypatch.setattr(bootstrap, "pip", pip)
    bootstrap.calls.clear()
    bootstrap.set_up(extras)
    assert bootstrap.calls[0].startswith("--ignore-installed")
    assert ("mypy" if extras else "casadi==") in bootstrap.calls[0]
    bootstrap.set_up(["site"])
    assert "--ignore-installed" not in bootstrap.calls[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="a venv stands in for conda's layout")
@pytest.mark.parametrize(("name", "used"), [("iraq", "conda"), ("base", ".venv")])
def test_an_active_conda_environment_is_used_unless_it_is_base(bootstrap, tmp_path, monkeypatch, name, used):
    bootstrap.create_venv(tmp_path / "conda")
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path / "conda"))
    monkeypatch.setenv("CONDA_DEFAULT_ENV", name)
    assert bootstrap.set_up([]) == str(tmp_path / used / "bin" / "python")
    assert ("numpy==" in bootstrap.calls[0]) == (used == ".venv")


@pytest.mark.skipif(sys.platform == "win32", reason="a venv stands in for conda's layout")
def test_pip_installs_over_nothing_of_condas(bootstrap, tmp_path, monkeypatch):
    bootstrap.create_venv(tmp_path / "conda")
    (site,) = tmp_path.glob("conda/lib/python3.*/site-packages")
    for name, installer in {"markdown_it_py": "conda", "mine": "pip"}.items():
        (site / f"{name}-3.0.dist-info").mkdir()
        (site / f"{name}-3.0.dist-info" / "METADATA").write_text(f"Name: {name}\nVersion: 3.0\n")
        (site / f"{name}-3.0.dist-info" / "INSTALLER").write_text(installer)
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path / "conda"))
    monkeypatch.setenv("CONDA_DEFAULT_ENV", "iraq")
    bootstrap.set_up(["site"])
    assert (tmp_path / ".build" / "conda-pins.txt").read_text() == "markdown_it_py===3.0\n"
    assert all(call.startswith("--constraint .build/conda-pins.txt") for call in bootstrap.calls)
    assert "heyoka" not in " ".join(bootstrap.calls)


def unpacked_wheel(checkout, folder):
    call([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], checkout)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "installed")
    return folder / "installed"


def test_the_wheel_carries_the_published_project(tmp_path):
    package = unpacked_wheel(ROOT, tmp_path) / "compendium"
    for record in all_records(ROOT):
        assert not obstacle(read_record(package / "bundled", record.name))
        assert (package / f"bundled/notebooks/{record.name}.py").read_text("utf-8") == record.source
    assert (package / "run" / "site" / "files" / "static" / "compendium.css").exists()
    script = "import compendium; print(compendium.__file__, compendium.paper('04').counts.shape)"
    printed = call([sys.executable, "-c", script], tmp_path, PYTHONPATH=str(package.parent))
    assert printed == f"{package / '__init__.py'} (169, 3)\n"
    assert {path.suffix or path.name for path in package.parent.iterdir()} == {"compendium", "episolve", ".dist-info"}
    assert all((package.parent / name / "py.typed").exists() for name in ("compendium", "episolve"))


@pytest.mark.long
def test_the_sdist_and_its_wheel_hold_nothing_of_the_users_and_build_away_from_any_checkout(tmp_path):
    checkout = make_project(
        lay_out({k: v for k, v in listed_files(ROOT).items() if k[:5] not in ("data/", "noteb")}, tmp_path / "checkout")
    )
    secret = uuid.uuid4().hex
    lay_out(
        {f"{folder}/{secret}.py": secret for folder in (".", "data", "docs", "lib/episolve", "notebooks")}, checkout
    )
    compendium(checkout, "publish")
    edit(checkout / "notebooks/01_toy.py", "Iraq", secret)
    edit(checkout / "data/start.csv", "100", secret)
    call([sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-t", "wheel"], checkout)
    with tarfile.open(next(checkout.glob("dist/*.tar.gz"))) as sdist:
        sdist.extractall(tmp_path / "built", filter="data")
    installed = str(unpacked_wheel(next(tmp_path.glob("built/*")), tmp_path / "wheel"))
    shutil.unpack_archive(next(checkout.glob("dist/*.whl")), tmp_path / "built" / "wheel", "zip")
    assert [name for name, file in snapshot(tmp_path, "built").items() if secret.encode() in name.encode() + file] == []
    shutil.rmtree(checkout)
    (home := tmp_path / "home").mkdir()

    assert "compendium build DIR" in compendium(home, "build", status=1, PYTHONPATH=installed)
    assert "agree with the published ones" in compendium(home, "build", "mine", PYTHONPATH=installed)
    assert (home / "mine" / "figures" / "01_toy" / "fig_10.csv").read_text() == "x\n250.0\n"
    compendium(home, "run", "01", "days=20", PYTHONPATH=installed)
    assert (home / "runs" / "01_toy" / "days=20" / "fig_20.csv").exists()
