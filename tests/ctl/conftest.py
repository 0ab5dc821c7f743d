import pytest

from tests.towns import busy_town, keep, write


@pytest.fixture
def submit(ctl):
    """Plans the busy town, for two advertisers who both fit unless others are given."""
    keep(ctl, busy_town())
    write("advertisers.csv", "advertiser_id,payment,North,South \n a,100,30,10 \n b,60,20,20")

    def run(*flags, advertisers="advertisers.csv", algorithm="bg"):
        return ctl.json("submit", "town", "--advertisers", advertisers, "--algorithm", algorithm, *flags)

    return run
