import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

from tests.support.examples import blocks
from tests.test_docs import GUIDES, REFERENCE, names_in
from tests.web.service import Service


def test_the_guide_to_the_api_runs(in_demo_copy):
    with Service(Path.cwd(), replay=date(2026, 5, 25), SLOTWISE_STORE="trial") as service:
        script = "".join(blocks(GUIDES / "api.md", "sh")).replace("http://127.0.0.1:8000", service.start().urls[0])
        settings = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "*"}
        done = subprocess.run(["bash", "-e", "-c", script], env=settings, capture_output=True, text=True)
    assert done.returncode == 0 and '"state":"failed"' not in done.stdout and '"code"' not in done.stdout, done
    (total,) = re.findall(r'"closed":true,"currency":"USD","total":"([\d.]+)"', done.stdout)
    assert 0 < float(total) < 1100


def test_the_reference_has_every_code_of_a_refusal(shared):
    codes = shared.user("viewer").get("/openapi.json")["components"]["schemas"]["ServiceCode"]["enum"]
    assert set(codes) - {"failed"} <= names_in(REFERENCE / "api.md")
