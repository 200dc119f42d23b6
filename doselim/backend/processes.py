"""Starting another process of this program."""

import os
import subprocess
import sys
from typing import Any


def start_module(name: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """It imports from where this process does, whatever the current folder holds."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", name, *arguments]
    return subprocess.Popen(command, env=environment, **options)
