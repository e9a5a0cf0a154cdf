"""What fleets do that nobody told them to, each beside a control."""

import numpy as np
import pytest
from support import assert_mean, coast, open_access, paths, stock, yearly

from meanfield import solve

CHOOSERS = pytest.mark.parametrize("choice", ["logit", "imitate"])


def distance_from_port(log):
    effort = yearly(log.fished).mean(axis=0)
    return effort @ np.arange(effort.shape[1]) / effort.sum(axis=1)


@CHOOSERS
def test_fleets_deplete_near_port_first_and_move_outward(choice):
    log, control = paths(coast(choice), 30), paths(coast("fixed"), 30)
    early = log.cohorts[:, 3].mean(axis=0)
    assert (np.diff(early) > 0).all()
    assert early[0] < 0.75 * early[-1]
    assert distance_from_port(log)[-1] > distance_from_port(log)[1] + 0.1
    assert np.ptp(control.cohorts[:, 3].mean(axis=0)) < 1
    assert distance_from_port(control) == pytest.approx(2)


@CHOOSERS
def test_dearer_fuel_pulls_them_home(choice):
    cheap, dear = (
        distance_from_port(paths(coast(choice, **{"fleets.boats.travel_cost": fuel}), 30))[-1]
        for fuel in (0.1, 1)
    )
    assert dear < cheap - 0.5


@CHOOSERS
def test_they_leave_a_zone_after_a_spill(choice):
    def share_in_the_zone(choice, sensitivity):
        changes = {
            "zones.z1.spill_rate": 0.2,
            "zones.z1.spill_size": 3,
            "fleets.boats.travel_cost": 0,
        }
        log = paths(
            coast(choice, 3, 4, **changes, **{"species.fish.pollution_mortality": sensitivity}), 150
        )
        struck, share = log.pollution[:, 3, 1] > 0.5, yearly(log.fished)[:, 3, 1] / 40
        return share[struck].mean() / share[~log.pollution[:, :, 1].any(axis=1)].mean()

    assert share_in_the_zone(choice, 1) < 0.4
    assert share_in_the_zone(choice, 0) == pytest.approx(1, abs=0.25)
    assert share_in_the_zone("fixed", 1) == pytest.approx(1)


def test_costly_boats_leave_first():
    def survival(spread):
        scenario = open_access(12, 1, effort=200, count=200, cost_spread=spread, stiffness=0.03)
        alive = (paths(scenario, 100).members[:, :, 0] > 0).mean(axis=0)
        return alive.reshape(4, 50).mean(axis=1)  # from the cheapest quarter to the dearest

    assert (np.diff(survival(0.5)) < -0.05).all()
    assert np.ptp(survival(0)) < 0.05


def test_open_access_drives_profit_to_zero():
    def margin(scenario):
        _, revenue, cost, *_ = yearly(paths(scenario, 30).accounts)[:, -30:].sum(axis=(0, 1))
        return revenue / cost - 1

    assert margin(open_access()) == pytest.approx(0, abs=1e-3)
    assert margin(open_access(stiffness=0)) == pytest.approx(1.25, rel=1e-3)


@CHOOSERS
def test_catch_per_effort_stays_high_while_a_patchy_stock_falls(choice):
    def left(choice):
        die_offs = [{"rate": 0.12, "kill": 1, "zones": [f"z{i}"]} for i in range(16)]
        changes = {
            "fleets.boats.travel_cost": 0,
            "fleets.boats.effort": 4,
            "catastrophes": die_offs,
        }
        log = paths(coast(choice, 16, **changes), 40)
        return log.catch[:, -1].mean() / log.catch[:, 1].mean(), log.level[:, -1, 0].mean() / 1000

    (cpue, fish), (blind_cpue, blind_fish) = left(choice), left("fixed")
    assert fish < 0.35
    assert cpue > 0.7
    assert blind_cpue == pytest.approx(blind_fish, abs=0.05)


def test_price_falls_with_landings():
    scenario = open_access(1, 1e6, stiffness=0).updated({"species.fish.price_decline": 0.01})
    catch, revenue, cost, *_ = paths(scenario, 1).accounts[0, 1]
    assert [catch, revenue, cost] == pytest.approx([90, 90 / 1.9, 40], rel=1e-3)


def test_catchability_creeps_upward():
    boats = {"boats": {"effort": 1, "catchability": {"fish": 0.1}, "catchability_creep": 0.2}}
    scenario, expected = stock(5, initial=1e12, fleets=boats), 1e12 * np.exp(-0.5 * np.expm1(1))
    assert solve(scenario).levels.fish.iloc[-1] == pytest.approx(expected)
    assert paths(scenario, 1).level[0, -1, 0] == pytest.approx(expected, rel=1e-4)


def test_newcomers_reopen_only_a_fishery_that_pays():
    assert_mean(paths(open_access(effort=0, newcomers=0.01), 30).level[:, -1], [400, 60])
    assert not paths(open_access(effort=0), 5).level[:, :, 1].any()
    assert not paths(open_access(effort=0, newcomers=0.01, cost=11), 5).level[:, :, 1].any()


def test_ten_thousand_single_boats_catch_what_one_fleet_does():
    fleet = {"effort": 10_000, "catchability": {"fish": 1e-5}, "cost": 0.009}
    boats, whole = (paths(open_access(2, 1, **fleet, count=n), 10) for n in (10_000, 1))
    assert_mean(boats.catch[:, -1] - whole.catch[:, -1], 0)
    assert boats.members[:, :, 1].sum(axis=1) == pytest.approx(boats.catch.sum(axis=(1, 2)))
