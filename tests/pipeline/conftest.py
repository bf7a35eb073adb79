import shutil

import pytest

from toy_project import NOISY, add_notebook, compendium, executions, make_project


@pytest.fixture
def project(tmp_path):
    """A project that has never been built, in a folder with an awkward name."""
    return make_project(tmp_path / "my {toy} $project")


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    root = make_project(tmp_path_factory.mktemp("built"))
    compendium(root, "publish")
    executions(root)
    return root


@pytest.fixture
def built(built_once, tmp_path):
    """A project that is published and up to date."""
    return shutil.copytree(built_once, tmp_path / "built {toy}")


@pytest.fixture
def published(project):
    """A project whose one notebook gives other numbers under the variable NOISE."""
    add_notebook(project, "01_toy", NOISY)
    assert "first time" in compendium(project, "publish")
    return project
