"""Gives a plain `gunicorn app:server` the options that `catchon serve` uses."""

import os
import sys

from engine import InputError
from server.config import read_config
from server.launch import address, gunicorn_options

try:
    _config = read_config()
except InputError as error:
    print(f"catchon: {error}", file=sys.stderr)
    sys.exit(2)

globals().update(gunicorn_options(_config), bind=address(_config.host, os.environ.get("PORT") or 8050))
