import pytest

from slotwise.storage.backends.cache import Cache

MEGABYTE = bytes(1_000_000)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SLOTWISE_CACHE", str(tmp_path))
    monkeypatch.setenv("SLOTWISE_CACHE_MB", "2")
    return Cache("s3://one")


def put(cache, key, megabytes=1):
    return cache.put(key, megabytes * len(MEGABYTE), [MEGABYTE] * megabytes)


def test_the_least_recently_used_goes_first(cache):
    put(cache, "artifacts/a")
    put(cache, "artifacts/b")
    cache.get("artifacts/a")
    put(cache, "artifacts/c")
    assert [bool(cache.get(f"artifacts/{name}")) for name in "abc"] == [True, False, True]


def test_a_blob_larger_than_the_cache_is_kept_alone(cache):
    put(cache, "artifacts/a")
    assert put(cache, "artifacts/large", 3).stat().st_size == 3_000_000
    assert cache.get("artifacts/a") is None


def test_an_upload_that_may_be_in_use_stays(cache):
    path = put(cache, "uploads/1/0-trips.csv", 2)
    put(cache, "uploads/1/1-billboards.csv")
    assert path.exists()


def test_stores_do_not_share_copies(cache):
    put(cache, "artifacts/a")
    assert Cache("s3://two").get("artifacts/a") is None


def test_a_broken_download_leaves_nothing(cache, tmp_path):
    def chunks():
        yield MEGABYTE
        raise RuntimeError("cut off")

    with pytest.raises(RuntimeError):
        cache.put("artifacts/a", 2_000_000, chunks())
    assert list(tmp_path.rglob("*")) == []
