"""What pyproject.toml and the compose files promise."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import grimp
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.servers import ROOT

PACKAGES = ("cli", "components", "engine", "server")
COMPOSE_FILES = ("compose.yaml", "compose.cluster.yaml")


def by_name(lines):
    return {canonicalize_name(each.name): each for each in map(Requirement, lines)}


_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = by_name(_PROJECT["dependencies"] + _PROJECT["optional-dependencies"]["cluster"])
PINS = {
    name: Version(next(iter(pin.specifier)).version)
    for name, pin in by_name((ROOT / "requirements-cluster.txt").read_text("utf-8").splitlines()).items()
}


def test_every_library_that_is_imported_is_declared():
    graph = grimp.build_graph(*PACKAGES, include_external_packages=True, cache_dir=None)
    imported = {name.partition(".")[0] for name in graph.modules} - {*PACKAGES, *sys.stdlib_module_names}
    providers = packages_distributions()
    assert "flask" in imported
    assert {
        name for name in imported if not DECLARED.keys() & map(canonicalize_name, providers[name])
    } == set()


@pytest.mark.parametrize("name", ["dash", "dask", "diskcache", "distributed", "llvmlite", "numba"])
def test_a_library_whose_private_interface_is_used_is_capped_at_its_pinned_series(name):
    assert f"{PINS[name].major}.{PINS[name].minor + 1}" not in DECLARED[name].specifier


def test_every_pin_is_within_bounds_that_have_a_floor():
    for name, requirement in DECLARED.items():
        assert PINS[name] in requirement.specifier and "0" not in requirement.specifier, name


@pytest.mark.parametrize("file", COMPOSE_FILES)
def test_every_container_has_a_bounded_log(file):
    for name, service in yaml.safe_load((ROOT / file).read_text("utf-8"))["services"].items():
        assert "extends" in service or {"max-size", "max-file"} <= service["logging"]["options"].keys(), name


@pytest.fixture(scope="module")
def compose():
    """Reading the files needs no Docker engine."""
    for command in (["docker-compose"], ["docker", "compose"]):
        if shutil.which(command[0]):
            said = subprocess.run([*command, "version", "--short"], capture_output=True, text=True)
            if said.returncode == 0 and not said.stdout.startswith("1."):
                return command
    pytest.skip("needs Docker Compose")


@pytest.mark.parametrize("file", COMPOSE_FILES)
@pytest.mark.parametrize(
    ("line", "shell", "flags", "arrives"),
    [
        (None, None, [], None),
        ("CATCHON_PASSWORD=$ecret2026", None, [], ""),  # which stops the start
        ("CATCHON_PASSWORD='$ecret #2026'", None, [], "$ecret #2026"),
        ("CATCHON_PASSWORD=in the file", None, ["--env-file", os.devnull], "in the file"),
        (None, "in the $hell", [], "in the $hell"),
    ],
)
def test_compose_passes_on_any_password_and_makes_up_none(
    compose, tmp_path, file, line, shell, flags, arrives
):
    for name in COMPOSE_FILES:
        shutil.copy(ROOT / name, tmp_path)
    if line:
        (tmp_path / ".env").write_text(line + "\n", "utf-8")
    command = [*compose, "--file", file, *flags, "config", "--format", "json"]
    environment = os.environ | ({"CATCHON_PASSWORD": shell} if shell else {})
    # What it prints is itself a compose file, in which $$ stands for $.
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment).replace(b"$$", b"$")
    given = json.loads(printed)["services"]["catchon"]["environment"]
    assert (given.get("CATCHON_PASSWORD"), given.get("CATCHON_PASSWORD_FILE")) == (arrives, None)
