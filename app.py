"""The dashboard, for `gunicorn app:server` or `python app.py`."""

import sys

if __name__ == "__main__":
    from cli import main

    main(["serve", *sys.argv[1:]])
else:
    from server.application import build

    app = build()
    server = app.server
