import pytest
from typer.testing import CliRunner

from runner.cli.main import app


@pytest.fixture
def cli():
    """The kcd3s command, in this process."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def grid_file(tmp_path):
    def write(text):
        (tmp_path / "grid.yaml").write_text(text, "utf-8")
        return tmp_path / "grid.yaml"

    return write
