"""A store in an S3 bucket, or on any server that speaks S3 and honours conditional writes."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import obstore
from obstore import exceptions
from obstore.store import S3Store as Bucket

from slotwise.environment import S3Environment
from slotwise.errors import InputError
from slotwise.storage.backends.cache import Cache
from slotwise.storage.store import Data, DiskFull, Entry, Store, StoreUnavailable, pieces

_PART_BYTES = 16 * 2**20
"""With S3's limit of 10,000 parts, this allows uploads of 160 GB."""


class S3Store(Store):
    """Settings come from the usual AWS_ variables. Open it after any fork: its client does not survive one."""

    def __init__(self, url: str) -> None:
        bucket, _, prefix = url.partition("://")[2].strip("/").partition("/")
        self.location = f"s3://{bucket}/{prefix}".rstrip("/")
        settings = S3Environment.read()
        # Given no keys, the client would ask the cloud's metadata address, and hang where there is none.
        if not settings.credential_source:
            raise InputError(
                f"the store {self.location} needs keys: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
                "or SLOTWISE_S3_INSTANCE_ROLE=1 on an EC2 instance with a role"
            )
        endpoint = settings.endpoint
        if endpoint and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./-]*)?", endpoint, re.ASCII):
            raise InputError("AWS_ENDPOINT_URL must be a URL such as https://HOST:PORT, with no password in it")
        self._server = f" at {urlsplit(endpoint).netloc}" if endpoint else ""
        self._cache = Cache(f"{endpoint} {self.location}")
        with self._errors_named():
            self._bucket = _connect(bucket, prefix, endpoint)

    def read(self, key: str, limit: int | None = None) -> bytes | None:
        with self._errors_named(), _absence_allowed():
            options: Any = {} if limit is None else {"range": (0, limit)}
            try:
                return bytes(obstore.get(self._bucket, key, options=options).bytes())
            except exceptions.GenericError as error:
                # An empty blob has no range to give.
                if "416 Range Not Satisfiable" not in str(error):
                    raise
                return b""
        return None

    def exists(self, key: str) -> bool:
        with self._errors_named(), _absence_allowed():
            obstore.head(self._bucket, key)
            return True
        return False

    def write(self, key: str, data: Data, *, durable: bool = True) -> None:
        with self._errors_named():
            obstore.put(self._bucket, key, b"".join(pieces(data)), chunk_size=_PART_BYTES)

    def create(self, key: str, data: Data, *, durable: bool = True) -> bool:
        with self._errors_named(), suppress(exceptions.AlreadyExistsError, exceptions.PreconditionError):
            obstore.put(self._bucket, key, b"".join(pieces(data)), mode="create", use_multipart=False)
            return True
        return False

    def copy_in(self, key: str, source: Path) -> int:
        with open(source, "rb") as file, self._errors_named():
            obstore.put(self._bucket, key, file, chunk_size=_PART_BYTES, max_concurrency=4)
            return os.fstat(file.fileno()).st_size

    def local_path(self, key: str) -> Path | None:
        if path := self._cache.get(key):
            return path
        with self._errors_named(), _absence_allowed():
            answer = obstore.get(self._bucket, key)
            return self._cache.put(key, answer.meta["size"], answer.stream())
        return None

    def forget_copy(self, key: str) -> bool:
        return self._cache.drop(key)

    def names(self, folder: str) -> list[str]:
        with self._errors_named():
            listing = obstore.list_with_delimiter(self._bucket, folder or None)
        paths = [*listing["common_prefixes"], *(blob["path"] for blob in listing["objects"])]
        return sorted(path.rpartition("/")[2] for path in paths if path != folder)

    def walk(self, folder: str) -> Iterator[Entry]:
        with self._errors_named():
            for page in obstore.list(self._bucket, folder or None, chunk_size=1000):
                for blob in page:
                    yield Entry(blob["path"], blob["size"], blob["last_modified"].timestamp())

    def delete(self, keys: Iterable[str]) -> None:
        if all_keys := list(keys):
            with self._errors_named():
                obstore.delete(self._bucket, all_keys)

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.BaseError, OSError) as error:
            if re.search("507 Insufficient|StorageFull|QuotaExceeded", str(error)):
                raise DiskFull(f"the disk of the store {self.location}{self._server} is full") from None
            raise StoreUnavailable(f"the store {self.location}{self._server} cannot be used: {_cause(error)}") from None


def _connect(bucket: str, prefix: str, endpoint: str) -> Bucket:
    config: Any = {"endpoint": endpoint} if endpoint else {}
    return Bucket(
        bucket,
        prefix=prefix or None,
        config=config,
        client_options={
            "allow_http": endpoint.startswith("http://"),
            "connect_timeout": "3s",
            "read_timeout": "30s",
            "timeout": "6h",
        },
        retry_config={
            "backoff": {"init_backoff": timedelta(seconds=0.1), "max_backoff": timedelta(seconds=1), "base": 2},
            "max_retries": 4,
            "retry_timeout": timedelta(seconds=10),
        },
    )


@contextmanager
def _absence_allowed() -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, exceptions.NotFoundError) as error:
        if "NoSuchBucket" in str(error):
            raise


def _cause(error: Exception) -> str:
    """The cause of an error in a few words.

    A server's whole answer can quote the request's key id and session token.
    """
    text = str(error)
    if "NoSuchBucket" in text:
        return "there is no such bucket"
    if code := re.search(r"<Code>(\w+)</Code>", text):
        return f"the server answered {code[1]}"
    if status := re.search(r"status code: (\d{3}[A-Za-z ]*)", text):
        return f"the server answered {status[1]}"
    if "error sending request" in text or "timed out" in text.lower():
        return "the server does not answer"
    return text.partition("\n")[0]
