"""A real server on loopback."""

import os
import re
import subprocess
import threading
from contextlib import contextmanager

import httpx

from tests.helpers import COMMAND

HOSTILE = "<script>document.title='run'</script><img src=x>"


@contextmanager
def serving(db, *flags, **environment):
    settings = {name: value for name, value in os.environ.items() if not name.startswith("OCCLEDGER")} | environment
    server = subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", "--db", db, *flags], stderr=subprocess.PIPE, text=True, env=settings
    )
    try:
        url = re.search(r"http://127.0.0.1:\d+", server.stderr.readline())[0]
        threading.Thread(target=server.stderr.read, daemon=True).start()
        with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
            yield client
    finally:
        server.terminate()
        server.wait()
