import os
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.fixture(autouse=True)
def children_import_this_checkout(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


@pytest.fixture
def field_data():
    if not os.environ.get("CACC_FIELD_DATA"):
        pytest.skip("CACC_FIELD_DATA does not name the folder of field data")
    return Path(os.environ["CACC_FIELD_DATA"]).resolve()
