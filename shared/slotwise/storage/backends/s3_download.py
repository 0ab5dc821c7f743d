"""A download from S3 that survives broken connections."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import obstore
from obstore import exceptions
from obstore.store import S3Store as Bucket

from slotwise.storage.backends.s3_failures import Retrier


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
