"""The examples in docstrings run in a folder of their own, with the usual imports."""

from pathlib import Path

import networkx as nx
import pytest

import kcd3s


@pytest.fixture(autouse=True)
def _docstring_setting(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        request.getfixturevalue("doctest_namespace").update(kcd3s=kcd3s, nx=nx, Path=Path)
