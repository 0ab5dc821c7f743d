"""A real S3 server on loopback: SeaweedFS."""

import json
import os
import secrets
from contextlib import contextmanager, suppress
from pathlib import Path

from slotwise.storage.store import StoreUnavailable, open_store
from slotwise_ctl.processes import Server, free_port, is_listening
from tests.runs.cluster.rig import eventually
from tests.runs.cluster.tools import tool

BUCKET = "plans"
_PORTS = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]


@contextmanager
def s3_server(folder, patch):
    """A server with an empty bucket. `patch`, a MonkeyPatch, puts its address and keys in place of any others."""
    ports = {}
    while len(set(ports.values())) < len(_PORTS):
        ports = {name: free_port() for name in _PORTS}
    key, secret = secrets.token_hex(8), secrets.token_hex(16)
    identity = {"name": "tests", "credentials": [{"accessKey": key, "secretKey": secret}], "actions": ["Admin"]}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        patch.delenv(name)
    command = [
        *(tool("weed"), f"-logdir={folder}", "server", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"),
        *("-master.telemetry=false", "-master.peers=none", "-master.volumeSizeLimitMB=256", "-volume.max=32"),
        *("-s3", "-s3.config=s3.json", "-s3.port.iceberg=0", "-s3.localSocket=s3.sock", "-filer.localSocket=f.sock"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    server = Server("weed", command, folder).start()
    try:
        eventually(lambda: is_listening(ports["s3.port"]), 90, "SeaweedFS listens")
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{ports['s3.port']}")
        patch.setenv("AWS_ACCESS_KEY_ID", key)
        patch.setenv("AWS_SECRET_ACCESS_KEY", secret)
        patch.setenv("SLOTWISE_CACHE", str(folder / "cache"))
        eventually(_is_warm, 90, "SeaweedFS takes writes")
        yield server
    finally:
        server.kill()
        for name, port in ports.items():
            Path(f"/tmp/seaweedfs-{name.partition('.')[0]}-grpc-{port}.sock").unlink(missing_ok=True)


def new_place():
    return f"s3://{BUCKET}/{secrets.token_hex(4)}"


def _is_warm():
    # The first write makes the bucket. Others are held up for its first 15 s, which no lease should sit through.
    with suppress(StoreUnavailable):
        store = open_store(new_place())
        for number in range(3):
            store.write(f"warm/{number}", bytes(100_000))
        return True
    return False
