"""A store in an S3 bucket, or on any server that speaks S3 and honours conditional writes."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import obstore
from obstore import exceptions
from obstore.store import S3Store as Bucket

from slotwise.rounds.threads import call_with_ticks
from slotwise.storage.backends import s3_failures, s3_settings
from slotwise.storage.backends.cache import Cache
from slotwise.storage.backends.s3_failures import REQUEST_ERRORS, CreateConflict, Retrier, S3Timing
from slotwise.storage.interface import Data, DiskFull, Entry, Store, StoreUnavailable, pieces

Kept = TypeVar("Kept")

_MOST_RESTARTS = 3
"""A download starts again if it breaks off and the blob is replaced meanwhile, which is rare even once."""
_SMALL_BYTES = 2**16
"""A body of this size is sent in about a second on the slowest line, so it needs no time of its own."""
_PART_BYTES = 5 * 2**20
"""S3's smallest part, so that a stalled one is noticed soonest. Parts grow where there would be too many."""
_MOST_PARTS = 10_000
"""S3's limit for one upload."""
_PARTS_AT_ONCE = 4
"""Enough to fill a fast line."""
_PART_RETRIES = 10
"""The client repeats a part by itself, which spares sending all the others again."""
_SIGNATURE_LIFE = timedelta(minutes=14)
"""The client repeats a part with its first signature, and S3 refuses one that is 15 minutes old."""
_KEYS_PER_DELETE = 1000
"""S3's limit for one request."""


class Download:
    """A blob's bytes, or its first `limit`, in chunks. After a break it goes on from where it was, however often.

    If the blob is replaced meanwhile, it raises `PreconditionError`.
    """

    def __init__(self, client: Bucket, retrier: Retrier, key: str, limit: int | None = None) -> None:
        self._get = partial(obstore.get, client, key)
        self._retried = retrier.call
        self._received = self.size = 0
        try:
            answer = retrier.call(partial(self._get, options={} if limit is None else {"range": (0, limit)}))
        except exceptions.GenericError as error:
            # An empty blob has no range to give.
            if "416 Range Not Satisfiable" not in str(error):
                raise
        else:
            self.size, self._version = answer.range[1], answer.meta["e_tag"]
            self._chunks = self._chunks_of(answer)

    def __iter__(self) -> Iterator[bytes]:
        while self._received < self.size:
            chunk = self._retried(self._next_chunk)
            self._received += len(chunk)
            yield chunk

    def _next_chunk(self) -> bytes:
        # A stream that has failed is not put back, so the next try asks for the rest.
        chunks, self._chunks = self._chunks, None
        if chunks is None:
            rest: Any = {"range": (self._received, self.size)} | ({"if_match": self._version} if self._version else {})
            chunks = self._chunks_of(self._get(options=rest))
        chunk = next(chunks)
        self._chunks = chunks
        return chunk

    @staticmethod
    def _chunks_of(answer: Any) -> Any:
        # Bytes that the client holds back to fill a chunk are lost in a break.
        return iter(answer.stream(min_chunk_size=1))


class S3Store(Store):
    """Settings come from the usual AWS_ variables. Open it after any fork: its client does not survive one."""

    def __init__(self, url: str, timing: S3Timing | None = None) -> None:
        self._bucket, _, self._prefix = url.partition("://")[2].strip("/").partition("/")
        self.location = f"s3://{self._bucket}/{self._prefix}".rstrip("/")
        s3_settings.check_credentials(self.location)
        s3_settings.unset_empty_variables()
        self._endpoint = s3_settings.checked_endpoint()
        self._server = f" at {self._endpoint.split('/')[2]}" if self._endpoint else ""
        self._cache = Cache(f"{self._endpoint} {self.location}")
        self._timing = timing or S3Timing()
        self.retry_seconds = self._timing.retry + self._timing.longest_pause
        self._retrier = Retrier(self._timing)
        self._senders: dict[tuple[int, int], Bucket] = {}
        with self._errors_named():
            self._client = self._connect(self._timing.silence, retries=0)

    def read(self, key: str, limit: int | None = None) -> bytes | None:
        with self._errors_named(may_be_absent=True):
            return self._download(key, b"".join, limit)
        return None

    def exists(self, key: str) -> bool:
        with self._errors_named(may_be_absent=True):
            self._retrier.call(lambda: obstore.head(self._client, key))
            return True
        return False

    def write(self, key: str, data: Data, *, durable: bool = True) -> None:
        body = b"".join(pieces(data))
        self._put(key, body, len(body))

    def create(self, key: str, data: Data, *, durable: bool = True) -> bool:
        body = b"".join(pieces(data))
        tries = 0

        def put_if_absent() -> bool:
            nonlocal tries
            tries += 1
            with suppress(exceptions.AlreadyExistsError, exceptions.PreconditionError):
                self._send(key, body, len(body), mode="create", use_multipart=False)
                return True
            # The refusal proves nothing. The key may be free, or hold what an earlier try stored without our knowing.
            if tries == 1 and self.exists(key):
                return False
            if (stored := self.read(key, len(body) + 1)) is None:
                raise CreateConflict("the server keeps refusing to create a key that is free")
            return tries > 1 and stored == body

        with self._errors_named():
            return self._retrier.call(put_if_absent)

    def copy_in(self, key: str, source: Path) -> int:
        size = source.stat().st_size
        self._put(key, source, size)
        return size

    def local_path(self, key: str) -> Path | None:
        if path := self._cache.get(key):
            return path
        with self._errors_named(may_be_absent=True):
            return self._download(key, lambda download: self._cache.put(key, download.size, download))
        return None

    def forget_copy(self, key: str) -> bool:
        return self._cache.drop(key)

    def names(self, folder: str) -> list[str]:
        with self._errors_named():
            listing = self._retrier.call(lambda: obstore.list_with_delimiter(self._client, folder or None))
        paths = [*listing["common_prefixes"], *(blob["path"] for blob in listing["objects"])]
        return sorted(path.rpartition("/")[2] for path in paths if path != folder)

    def walk(self, folder: str) -> Iterator[Entry]:
        with self._errors_named():
            blobs = self._retrier.call(lambda: obstore.list(self._client, folder or None).collect())
        return (Entry(blob["path"], blob["size"], blob["last_modified"].timestamp()) for blob in blobs)

    def delete(self, keys: Iterable[str]) -> None:
        all_keys = list(keys)
        with self._errors_named():
            for first in range(0, len(all_keys), _KEYS_PER_DELETE):
                self._retrier.call(partial(obstore.delete, self._client, all_keys[first : first + _KEYS_PER_DELETE]))

    def _download(self, key: str, keep: Callable[[Download], Kept], limit: int | None = None) -> Kept:
        for _ in range(_MOST_RESTARTS):
            with suppress(exceptions.PreconditionError):
                return keep(Download(self._client, self._retrier, key, limit))
        return keep(Download(self._client, self._retrier, key, limit))

    def _put(self, key: str, body: bytes | Path, size: int) -> None:
        part = max(_PART_BYTES, math.ceil(size / _MOST_PARTS))
        # The client starts the last part without waiting for another to end.
        under_way = min(size, (_PARTS_AT_ONCE + 1) * part)
        options = {"use_multipart": size > part, "chunk_size": part, "max_concurrency": _PARTS_AT_ONCE}
        with self._errors_named():
            self._retrier.call(lambda: self._send(key, body, under_way, **options))

    def _send(self, key: str, body: bytes | Path, under_way: int, **options: Any) -> None:
        """Try once to store a body, of which `under_way` bytes are sent at a time."""
        if under_way <= _SMALL_BYTES:
            obstore.put(self._client, key, body, **options)
            return
        # The client's wait for an answer runs while it sends, and is fixed for each client. Sizes are rounded up to a
        # power of two, so that few clients are made.
        most, retries = 2 ** (under_way - 1).bit_length(), _PART_RETRIES if options["use_multipart"] else 0
        if (most, retries) not in self._senders:
            seconds = self._timing.silence + most / self._timing.slowest_upload
            self._senders[most, retries] = self._connect(seconds, retries)
        # On a thread, because the client does not notice Ctrl-C.
        call_with_ticks(lambda: obstore.put(self._senders[most, retries], key, body, **options), lambda: None)

    def _connect(self, answer_seconds: float, retries: int) -> Bucket:
        config: Any = {"endpoint": self._endpoint} if self._endpoint else {}
        timing = self._timing
        pauses = timedelta(seconds=timing.first_pause), timedelta(seconds=timing.longest_pause)
        return Bucket(
            self._bucket,
            prefix=self._prefix or None,
            config=config,
            client_options={
                "allow_http": self._endpoint.startswith("http://"),
                "connect_timeout": timedelta(seconds=timing.connect),
                "read_timeout": timedelta(seconds=answer_seconds),
                # The limit for a whole request cannot be turned off.
                "timeout": timedelta(days=1),
            },
            retry_config={
                "backoff": {"init_backoff": pauses[0], "max_backoff": pauses[1], "base": 2},
                "max_retries": retries,
                "retry_timeout": _SIGNATURE_LIFE,
            },
        )

    @contextmanager
    def _errors_named(self, *, may_be_absent: bool = False) -> Iterator[None]:
        """With `may_be_absent`, a key that is not there ends the block without an error."""
        try:
            yield
        except REQUEST_ERRORS as error:
            if may_be_absent and s3_failures.is_absence(error):
                return
            store = f"the store {self.location}{self._server}"
            if s3_failures.is_disk_full(error):
                raise DiskFull(f"the disk of {store} is full") from None
            raise StoreUnavailable(f"{store} cannot be used: {s3_failures.cause_of(error)}") from None
