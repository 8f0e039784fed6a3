"""Orders and thins the tests by how long they took, which `--record-times` keeps in times.json.

A test that is not listed counts as instant, so a new or renamed one is always part of `--quick`.
"""

import json
from collections import Counter, defaultdict
from pathlib import Path

import pytest

TIMES = Path(__file__).with_name("times.json")
QUICK_SECONDS = 0.1  # for all the cases of one test function


def function_of(test_id):
    return test_id.partition("[")[0]


def file_of(test_id):
    return test_id.partition("::")[0]


def in_order(ids, times):
    """The longest files first, so that the workers end together.

    The browser's come last, since Playwright's event loop stops any other from running in its process.
    """
    seconds = Counter()
    for function, taken in times.items():
        seconds[file_of(function)] += taken
    return sorted(ids, key=lambda each: (each.startswith("tests/browser/"), -seconds[file_of(each)]))


def quick(ids, times):
    """Of each test function, as many evenly spread cases as fit its allowance."""
    cases, kept = defaultdict(list), set()
    for each in ids:
        cases[function_of(each)].append(each)
    for function, own in cases.items():
        count = int(len(own) * (QUICK_SECONDS / max(times.get(function, 0), QUICK_SECONDS)))
        kept.update(own[place * len(own) // count] for place in range(count))
    return kept


def recorded():
    return json.loads(TIMES.read_text("utf-8"))


class Recorder:
    def __init__(self):
        self.seconds = Counter()

    def pytest_runtest_logreport(self, report):
        self.seconds[function_of(report.nodeid)] += report.duration

    def pytest_sessionfinish(self):
        """Files that did not run keep their times."""
        ran, root = set(map(file_of, self.seconds)), TIMES.parent.parent
        times = {
            function: taken
            for function, taken in recorded().items()
            if file_of(function) not in ran and (root / file_of(function)).exists()
        }
        times |= {name: round(taken, 2) for name, taken in self.seconds.items() if taken > QUICK_SECONDS}
        TIMES.write_text(json.dumps(times, indent=0, sort_keys=True) + "\n", "utf-8")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the quick cases of each test")
    parser.addoption("--record-times", action="store_true", help="update tests/times.json; run whole files")


def pytest_configure(config):
    if config.option.record_times and config.option.quick:
        raise pytest.UsageError("--record-times needs every case of a test, so leave out --quick.")
    config.option.loadscopereorder = False  # xdist would start with the files that have the most tests
    if config.option.record_times and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Recorder())


def pytest_collection_modifyitems(config, items):
    times = recorded()
    places = {each: place for place, each in enumerate(in_order([item.nodeid for item in items], times))}
    items.sort(key=lambda item: places[item.nodeid])
    if config.option.quick:
        kept = quick(places, times)
        config.hook.pytest_deselected(items=[item for item in items if item.nodeid not in kept])
        items[:] = [item for item in items if item.nodeid in kept]
