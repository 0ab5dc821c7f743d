from pathlib import Path

import numpy as np
import pytest

from slotwise.study.generator import GeneratorSettings, generate_advertisers
from tests.support.towns import busy_town, demand_grid, keep, read_rows, town

SUPPLY = np.array([900.0, 0.0, 99.9, 0.1])


@pytest.mark.parametrize("split", ["supply", "random", "blind"])
def test_demands_and_payments_follow_the_settings(split):
    made = generate_advertisers(SUPPLY, "reach", GeneratorSettings(1.2, 0.001, split, price=30))
    demand = demand_grid(made, 4).sum(axis=1)
    assert len(set(made.ids)) == 1000
    assert demand.sum() == pytest.approx(1.2 * 1000, rel=0.02)
    assert (demand.min(), demand.max()) == pytest.approx((1.2 * 0.8, 1.2 * 1.2), rel=0.005)
    assert ((made.payment / demand).min(), (made.payment / demand).max()) == pytest.approx((27, 33), rel=0.005)
    assert ((demand_grid(made, 4) > 0) == (SUPPLY > 0)).all()


def test_the_splits_differ_only_in_where_demand_goes():
    made = {
        split: generate_advertisers(SUPPLY, "reach", GeneratorSettings(0.8, 0.001, split))
        for split in ("supply", "random", "blind")
    }
    shares = {
        split: demand_grid(one, 4) / demand_grid(one, 4).sum(axis=1, keepdims=True) for split, one in made.items()
    }
    assert made["supply"].payment.tolist() == made["random"].payment.tolist() == made["blind"].payment.tolist()
    assert np.allclose(shares["supply"], SUPPLY / 1000)
    assert np.median(shares["random"][:, 0]) == pytest.approx(0.9, abs=0.02) and shares["random"][:, 0].std() > 0.1
    assert shares["blind"].mean(axis=0) == pytest.approx([1 / 3, 0, 1 / 3, 1 / 3], abs=0.03)


def test_total_demand_holds_where_lambda_makes_no_whole_number_of_advertisers():
    made = [generate_advertisers(SUPPLY, "reach", GeneratorSettings(1.0, 0.3, seed=seed)) for seed in range(200)]
    assert {len(one) for one in made} == {3}
    assert np.mean([one.demands.amount.sum() for one in made]) == pytest.approx(1000, rel=0.015)


def test_the_command_writes_what_submit_reads_and_repeats_itself(ctl):
    generate = ("generate", "advertisers", keep(ctl, busy_town()), "--delta", "50%", "--lambda", "0.25")
    written = ctl.json(*generate, "--output", "a.csv")
    assert (written["advertiser_count"], written["supply"]) == (4, 120)
    assert list(read_rows("a.csv")[0]) == ["advertiser_id", "payment", "North", "South"]
    assert ctl(*generate).stdout == Path("a.csv").read_text() != ctl(*generate, "--seed", 1).stdout
    report = ctl.json("submit", "town", "--advertisers", "a.csv", "--algorithm", "bg")
    assert report["at_stake"] == pytest.approx(2 * written["payments"])


@pytest.mark.parametrize("zone", ["Payment", "days", "=1+1", "Price", "7"])
def test_a_zone_of_any_name_reads_back(ctl, zone):
    keep(ctl, town({"a": 5, "b": 3}, None, {"a": (zone, ""), "b": ("Other", "")}))
    written = ctl.json("generate", "advertisers", "town", "--lambda", "50%", "--output", "a.csv")
    report = ctl.json("submit", "town", "--advertisers", "a.csv", "--algorithm", "bg")
    assert report["at_stake"] == pytest.approx(2 * written["payments"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--delta", "80"), "--delta: 80 would be 8,000%: write 80% or 0.8"),
        (("--delta", "lots"), "--delta: 'lots' is not a number"),
        (("--delta", "0"), "delta must lie between"),
        (("--delta", "nan"), "delta must lie between"),
        (("--lambda", "5"), "lambda must lie between"),
        (("--lambda", "1e-9"), "10,000 advertisers"),
        (("--price", "-1"), "--price must lie between"),
        (("--seed", "-1"), "--seed must be"),
        (("--output", "a.doc"), "the format follows the extension"),
    ],
)
def test_bad_options_are_refused(ctl, arguments, message):
    assert message in ctl.refused("generate", "advertisers", keep(ctl, busy_town()), *arguments)
