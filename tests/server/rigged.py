"""The real application, with one more model, which misbehaves to order. RIG names a folder that steers it.

Only that model is warmed, so the server starts quickly.
"""

import os
import time
from pathlib import Path

import numpy as np
from numba.extending import overload

from engine import Result, get_model, register
from engine.compiled import kernel
from engine.model import Cost, Model
from engine.parameters import Choice, Number, Text
from engine.results import Frames
from server import launch, warming
from server.application import build

RIG = Path(os.environ["RIG"])


def wait_while_held():
    while (RIG / "hold").exists():
        time.sleep(0.01)


def slow_to_compile():
    pass


@overload(slow_to_compile)
def _while_compiling():
    wait_while_held()
    return lambda: None


@kernel
def spin(turns):
    slow_to_compile()
    value = 0.5
    for _ in range(turns):
        value = 3.9 * value * (1 - value)
    return value


class Rigged(Model):
    def cost(self, scenario):
        return Cost(scenario["seconds"], scenario["megabytes"])

    def run(self, scenario):
        with (RIG / "runs").open("a") as runs:
            runs.write(scenario["label"] + "\n")
        if scenario["act"] == "wait":
            wait_while_held()
        if scenario["act"] == "fail":
            raise KeyError(scenario["label"])
        if scenario["act"] == "stick":
            spin(2**40)
        while scenario["act"] == "loop":
            time.sleep(0.01)
        return Result(scenario, {"t": np.arange(3.0)})

    def frames(self, scenario, show, first, count):
        return Frames(np.zeros((1, 1, 2, 2), np.uint8), first, 10, np.zeros(1))

    def warm_up(self):
        spin(1)


acts = {each: each for each in ("wait", "return", "fail", "loop", "stick")}
parameters = (
    Choice(name="act", label="act", default="wait", options=acts),
    Text(name="label", label="label"),
    Number(name="seconds", label="estimate", default=5, valid=(0, 1e9)),
    Number(name="megabytes", label="estimate", default=1, valid=(0, 1e9)),
)
register(Rigged(name="rigged", title="Rigged", page="/", parameters=parameters, equations=(), source=""))
warming._steps = lambda: [get_model("rigged").warm_up]
launch._SILENCE_SECONDS = int(os.environ.get("SILENCE", launch._SILENCE_SECONDS))
server = build().server
