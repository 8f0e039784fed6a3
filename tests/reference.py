"""Values computed independently of Catchon, by section: equilibria, runs, fields, games and so on."""

import json
from pathlib import Path

REFERENCE = json.loads(Path(__file__).with_name("reference_values.json").read_text())
