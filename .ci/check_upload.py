"""Fails unless the installed server reprocesses an upload of over a megabyte. Run it in the demo's folder."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

command = [Path(sys.executable).with_name("occledger"), "serve", "--port", "0"]
part = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="activity.csv"\r\n\r\n%b\r\n--edge--\r\n'
body = part % (Path("activity.csv").read_bytes() + b"\n" * 1_100_000)
with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
    try:
        address = re.search(r"http://\S+", server.stderr.readline())[0]
        request = Request(f"{address}reprocess", body, {"Content-Type": "multipart/form-data; boundary=edge"})
        page = build_opener(ProxyHandler({})).open(request).read().decode()
    finally:
        server.terminate()
sys.exit(0 if "+3,309.00" in page else "The uploaded file's total is not on the page.")
