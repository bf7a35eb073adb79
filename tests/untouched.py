"""A user's saved work is theirs, and fails no test. In CI, what is committed must be what was published."""

import os

import pytest

from compendium.project.files import checksum

IN_CI = os.environ.get("CI", "").lower() in ("true", "1")


def own_work(notebook):
    """Why the notebook is not as it was published, if it is not."""
    record = notebook.record
    if not record.exists:
        return "it is not published"
    if notebook.written != record.source or notebook.is_edited:
        return "its .py or its claims are not the published ones"
    return "" if checksum(notebook.executed) == record.notebook else "its .ipynb is not the published one"


def require_untouched(notebook):
    """An overview shows every paper, so an added one counts for it too."""
    if unpublished := [paper for paper in notebook.needs if not paper.record.exists]:
        require_untouched(unpublished[0])
    if reason := own_work(notebook):
        stop = pytest.fail if IN_CI else pytest.skip
        stop(f"{notebook.name}: {reason}. To commit it, run `make publish`, and `make reset` if you have saved it.")
