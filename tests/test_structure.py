"""The shape that docs/architecture.md describes."""

import ast
from graphlib import TopologicalSorter
from pkgutil import resolve_name

import grimp
import pytest

import engine
from engine.registry import is_built_in
from tests.servers import ROOT

PACKAGES = ("cli", "components", "engine", "server")
# A model's own code, and what is said about particular models, may name them.
OWN = (
    *("engine/models/", "engine/languages/", "engine/protection/", "engine/papers/"),
    *("components/languages/", "components/protection/", "components/figures/game.py"),
    *("components/figures/languages.py", "components/figures/papers.py", "components/data/network_tab.py"),
)
MODELS = [engine.get_model(name) for name in engine.model_names() if is_built_in(name)]
NAMES = {name for model in MODELS for name in (model.name, *model.declared)}
_NAMING = ("model", "name", "parameter", "horizon")
_HOLDING = ("scenario", "parameters", "values", "declared", "held", "chosen")


def last_word(node):
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", None)


def name_tests(source):
    """The lines that compare a model's or a parameter's name with a literal, or look a value up by one."""

    def literal(node):
        parts = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
        return any(isinstance(each, ast.Constant) and each.value in NAMES for each in parts)

    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Compare(left, _, [right]):
                sides = [(left, right), (right, left)]
                if any(literal(one) and last_word(other) in _NAMING + _HOLDING for one, other in sides):
                    yield node.lineno
            case ast.Subscript(owner, key) | ast.Call(ast.Attribute(owner, "get"), [key, *_]):
                if literal(key) and last_word(owner) in _HOLDING:
                    yield node.lineno


@pytest.mark.parametrize(
    "line",
    ['scenario.model == "conformity"', '"D" in model.declared', 'name in ("D", "eta")', 'scenario["a0"]'],
)
def test_a_name_test_is_seen(line):
    assert list(name_tests(line)) == [1]


def test_no_tool_or_shared_page_knows_a_model_or_a_parameter_by_name():
    paths = [path.relative_to(ROOT).as_posix() for name in PACKAGES for path in (ROOT / name).rglob("*.py")]
    shared = [path for path in paths if not path.startswith(OWN)]
    assert [(path, line) for path in shared for line in name_tests((ROOT / path).read_text("utf-8"))] == []


@pytest.fixture(scope="module")
def imports():
    """Those inside functions, and those for type checking alone, count too."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_no_modules_import_each_other_in_a_circle(imports):
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_components_import_from_the_fronts_of_packages(imports):
    used = {each for module in imports if module.startswith("components") for each in imports[module]}
    inner = {each for each in used if each.startswith("engine.") and each.count(".") > 1}
    # A front's function can share its name with the module that holds it.
    assert {
        each
        for each in inner
        if not (ROOT / each.replace(".", "/")).is_dir()
        and not callable(resolve_name(":".join(each.rsplit(".", 1))))
    } == set()
