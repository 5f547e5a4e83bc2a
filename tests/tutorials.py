"""Runs the tutorials, and stores them with their outputs: python -m tests.tutorials"""

import tempfile

import nbformat
from nbclient import NotebookClient

from tests.commands import ROOT, private_environment

FOLDER = ROOT / "docs/tutorials"


def executed(path, folder):
    """The notebook after a run in that folder."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True, timeout=600)
    with private_environment() as env:
        client.execute(cwd=str(folder), env=env)
    for output in _streams(notebook):  # a command that a cell runs writes to a terminal
        output.text = output.text.replace("\r\n", "\n").replace("\x1b[0m", "")
    return notebook


def _streams(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [output for output in outputs if output.output_type == "stream"]


def printed(notebook):
    return "".join(output.text for output in _streams(notebook))


if __name__ == "__main__":
    for path in sorted(FOLDER.glob("*.ipynb")):
        with tempfile.TemporaryDirectory() as scratch:
            nbformat.write(executed(path, scratch), path)
