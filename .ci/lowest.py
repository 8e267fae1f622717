"""Prints each requirement of the product and its extras, pinned to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["postgres"], *extras["web"]):
    print(re.sub(r">=([^,]+).*", r"==\1", requirement))
