"""Every test runs in a folder of its own, and can import harness.py."""
import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes ten seconds or more, and runs in ./dev test --slow")
