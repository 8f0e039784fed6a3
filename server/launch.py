"""Starting a production server: gunicorn, or waitress on Windows."""

import errno
import gc
import math
import os
import socket
import struct
import sys
from pathlib import Path
from typing import Any

from engine import InputError
from engine.errors import quoted
from server.config import Config, read_config

_SILENCE_SECONDS = 30  # after which a stalled client loses its thread


def serve(host: str | None = None, port: int = 8050, workers: int | None = None) -> None:
    config = read_config()
    host = host or config.host
    listener = _listen(host, port)
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else host
    print(f"Catchon is at http://{address(shown, port)}{config.prefix}/", file=sys.stderr, flush=True)
    if sys.platform == "win32":
        serve_with_waitress(listener, config)
        return

    from gunicorn.app.base import BaseApplication

    application = _application(config)
    options = gunicorn_options(config) | {"bind": f"fd://{listener.detach()}"}
    options["workers"] = workers or config.workers

    class Server(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return application

    Server().run()


def serve_with_waitress(listener: socket.socket, config: Config) -> None:
    import waitress

    application = _application(config)
    _begin_work()
    waitress.serve(
        application,
        sockets=[listener],
        threads=config.threads,
        connection_limit=500,
        channel_timeout=_SILENCE_SECONDS,
        # Waitress reads a whole body before Catchon sees it.
        max_request_body_size=2 * config.body_bytes,
        clear_untrusted_proxy_headers=not config.proxies,
    )


def gunicorn_options(config: Config) -> dict[str, Any]:
    memory = Path("/dev/shm")
    return {
        "workers": config.workers,
        "worker_class": "server.worker.EvenWorker",
        "threads": config.threads,
        "preload_app": True,
        "timeout": 120,
        "graceful_timeout": math.ceil(config.wait_seconds + config.timeout_seconds),
        "keepalive": 75,  # longer than a proxy keeps its end, so no request meets a closing connection
        "limit_request_line": 8190,
        "loglevel": "warning",
        "control_socket_disable": True,
        # Workers prove that they are alive by touching a file, which must work on a full or read-only disk.
        "worker_tmp_dir": str(memory) if os.access(memory, os.W_OK) else None,
        "when_ready": _drop_silent_clients,
        "post_worker_init": lambda worker: _begin_work(),
    }


def address(host: str, port: int | str) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            remedy = f"Stop the program that has it, or choose another with --port {port % 65535 + 1}."
            raise InputError(f"Port {port} is in use. {remedy}") from None
        if code == errno.EACCES:
            raise InputError(f"This user may not use port {port}. Choose another with --port 8050.") from None
        raise InputError(
            f"Cannot listen on {quoted(host)}, which is not an address of this machine. "
            "Use --host 127.0.0.1 for this machine alone, or --host 0.0.0.0 for its networks."
        ) from None


def _application(config: Config) -> Any:
    # Imports make little garbage. Not collecting it starts sooner, and keeps memory shared after a fork.
    gc.disable()
    from server.compilers import head_start

    head_start()
    from server.application import build

    application = build(config).server
    gc.freeze()
    gc.enable()
    return application


def _begin_work() -> None:
    from server import warming

    # A slider's request gives up the GIL many times, and waits this long each time for a busy thread.
    sys.setswitchinterval(0.001)
    warming.start()


def _drop_silent_clients(arbiter: Any) -> None:
    """gunicorn's threads would wait for ever on half a request. Connections inherit these time limits."""
    for listener in arbiter.LISTENERS:
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", _SILENCE_SECONDS, 0))
    # It would log each one's end as a fault, with a traceback.
    arbiter.log.error_log.addFilter(lambda line: not (line.exc_info and line.exc_info[0] is BlockingIOError))
