"""The spellings, units of measure and rules in vocabulary.toml."""

import re
import tomllib
from pathlib import Path
from typing import Any

DATA: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
WORDING = {key: re.compile(text, re.IGNORECASE) for key, text in DATA["wording"].items()}
