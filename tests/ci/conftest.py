import pytest

from ci_support import isolate


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    isolate(tmp_path, monkeypatch)
