import pytest

import engine
from engine import registry
from tests.cli.conftest import catchon  # noqa: F401
from tests.conformance.models import EVERY


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    """After the dashboard is imported, which must make no difference."""
    monkeypatch.setattr(registry, "_loaded", dict(registry._loaded))
    for model in EVERY:
        engine.register(model)
