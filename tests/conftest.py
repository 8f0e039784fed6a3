import gc
import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings
from platformdirs import user_cache_path

pytest_plugins = ["tests.pacing"]

# Each core has a worker already, and BLAS's spare threads spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests live to the end, so the garbage collector need not look through them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


def pytest_make_parametrize_id(val, argname):
    # Packed files hold the time they were made, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None
