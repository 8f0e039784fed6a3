"""Replays the Dockerfile where there is no Docker engine, and tries the result. Needs Linux and root.

    debootstrap --variant=minbase --include=python3,python3-venv bookworm base
    python -m tests.replay_image base scratch

`base` stands in for the image after FROM. Packages are fetched first; all the rest has no network but its
own loopback. The server runs as the image's user, with a read-only root and one writable folder.
"""

import argparse
import fcntl
import json
import os
import re
import shlex
import shutil
import socket
import struct
import subprocess
import sys
from pathlib import Path
from string import Template

from components.view import all_pages
from engine import model_names
from tests.server.client import Client
from tests.servers import ROOT, serving

PORT = 8123


def run(*words, **options):
    return subprocess.run([str(word) for word in words], check=True, **options)


def instructions():
    text = re.sub(r"^\s*#.*\n", "", (ROOT / "Dockerfile").read_text(), flags=re.MULTILINE)
    return [line.split(None, 1) for line in text.replace("\\\n", " ").splitlines() if line.strip()]


class Stage:
    def __init__(self, base, root):
        run("cp", "-a", base, root)
        (root / "usr/local/bin/python").symlink_to("/usr/bin/python3")
        run("mount", "--bind", root, root)
        run("mount", "-t", "proc", "proc", root / "proc")
        run("mount", "-t", "tmpfs", "tmpfs", root / "dev/shm")
        self.root, self.folder, self.user, self.facts = root, "/", "0:0", {}
        self.environment = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8"}

    def path(self, name):
        return self.root / (Path(self.folder) / name).relative_to("/")

    def command(self, words, **more):
        settings = [f"{name}={value}" for name, value in (self.environment | more).items()]
        inside = ["/usr/bin/env", "-i", "-C", self.folder, *settings, *words]
        return [shutil.which("chroot"), f"--userspec={self.user}", self.root, *inside]


def copy_context(target):
    kept = [line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")]
    target.mkdir()
    run("cp", "-r", *(path for pattern in kept for path in ROOT.glob(pattern)), target)
    for stale in list(target.rglob("__pycache__")):
        shutil.rmtree(stale)


def build(base, scratch, extras):
    stages, stage = {}, None
    copy_context(scratch / "context")
    for word, rest in instructions():
        print(word, rest[:100], flush=True)
        if word == "FROM":
            name = rest.partition(" AS ")[2] or "image"
            stage = stages[name] = Stage(base, scratch / name)
            if name != "image":
                shutil.copytree(scratch / "wheels", stage.root / "wheels")
        elif word in ("ARG", "ENV"):
            pairs = (pair.split("=", 1) for pair in shlex.split(rest))
            stage.environment |= {key: Template(value).substitute(stage.environment) for key, value in pairs}
            stage.environment |= {"EXTRAS": extras} if word == "ARG" else {}
        elif word == "WORKDIR":
            stage.folder = rest
            stage.path(".").mkdir(exist_ok=True)
        elif word == "COPY":
            *sources, target = rest.split()
            origin = scratch / "context"
            if sources[0].startswith("--from="):
                origin = stages[sources.pop(0).removeprefix("--from=")].root
            for source in (origin / each.lstrip("/") for each in sources):
                run("cp", "-a", f"{source}/." if source.is_dir() else source, stage.path(target))
        elif word == "RUN":
            run(*stage.command(["sh", "-c", rest], PIP_NO_INDEX=1, PIP_FIND_LINKS="/wheels", PIP_QUIET=1))
        elif word == "USER":
            stage.user = rest
        else:
            assert word in ("VOLUME", "EXPOSE", "HEALTHCHECK", "CMD"), f"cannot replay {word}"
            stage.facts[word] = json.loads(rest[rest.index("[") :]) if "[" in rest else rest
    return stage


def try_out(image, *, compiles, **settings):
    health = image.command(image.facts["HEALTHCHECK"], PORT=PORT)
    assert subprocess.run(health, capture_output=True).returncode == 1
    with serving(port=PORT, command=image.command(image.facts["CMD"], PORT=PORT, **settings)) as server:
        run(*health)
        assert {worker.uids().effective for worker in server.workers} == {10001}
        client = Client(server.address)
        for route in all_pages():
            assert client.get(route).status == 200
            assert client.open(route)["state"]["route"] == route
        for path in ("/manual", "/manual/reference/commands", "/manual/pictures/editor.png"):
            assert client.get(path).status == 200
        for model in model_names():
            assert client.run({"model": model}).status == 200
        assert ("is compiling" in server.log) == compiles, server.log
        server.process.terminate()
        assert server.process.wait(60) == 0
    print(f"served every page and model with {settings or 'no settings'}; compiled: {compiles}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base", type=Path)
    parser.add_argument("scratch", type=Path, help="a folder that does not exist yet")
    parser.add_argument("--extras", default="")
    asked = parser.parse_args()
    scratch = asked.scratch.resolve()
    if os.getpid() != 1:
        scratch.mkdir()
        pins = ROOT / ("requirements-cluster.txt" if asked.extras else "requirements.txt")
        run(sys.executable, "-m", "pip", "download", "-q", "-d", scratch / "wheels", "-r", pins, "hatchling")
        alone = ["unshare", "--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
        os.execvp("unshare", [*alone, sys.executable, "-m", "tests.replay_image", *sys.argv[1:]])
    with socket.socket() as any_socket:  # SIOCSIFFLAGS: bring up this namespace's loopback
        fcntl.ioctl(any_socket, 0x8914, struct.pack("16sh22x", b"lo", 0x41))

    image = build(asked.base, scratch, asked.extras)
    volume = image.path(image.facts["VOLUME"])
    run("mount", "--bind", volume, volume)
    run("mount", "-o", "remount,bind,ro", image.root)
    assert subprocess.run(image.command(["touch", "/tmp/probe"]), capture_output=True).returncode
    if asked.extras:
        run(*image.command(["dask", "--version"]))
    try_out(image, compiles=False)
    try_out(image, compiles=True, NUMBA_CPU_NAME="generic")
    try_out(image, compiles=False, NUMBA_CPU_NAME="generic")
    print("filling the volume", flush=True)
    run("mount", "-t", "tmpfs", "-o", "size=64k,uid=10001", "tmpfs", volume)
    (volume / "filler").write_bytes(bytes(2**16))
    try_out(image, compiles=False)


if __name__ == "__main__":
    main()
