"""Starting a production server: gunicorn, or waitress on Windows."""

import os
import sys
from typing import Any

_THREADS = 8


def serve(host: str = "127.0.0.1", port: int = 8050, workers: int | None = None) -> None:
    from server.application import build

    application = build().server
    print(f"Catchon is at http://{host}:{port}/", file=sys.stderr)
    if sys.platform == "win32":
        import waitress

        waitress.serve(application, host=host, port=port, threads=_THREADS)
        return

    from gunicorn.app.base import BaseApplication

    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": workers or min(os.cpu_count() or 1, 4),
        "threads": _THREADS,
        "control_socket_disable": True,
        "timeout": 300,
    }

    class Server(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return application

    Server().run()
