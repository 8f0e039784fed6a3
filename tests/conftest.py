import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings
from platformdirs import user_cache_path

# Results start empty in every test run; compiled kernels are kept, because they take minutes.
os.environ.setdefault("CATCHON_KERNEL_DIR", str(user_cache_path("catchon") / "kernels"))
_results = tempfile.TemporaryDirectory(prefix="catchon-tests-", ignore_cleanup_errors=True)
os.environ["CATCHON_CACHE_DIR"] = _results.name

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CATCHON_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def pytest_make_parametrize_id(val, argname):
    # Packed files hold the time they were made, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None
