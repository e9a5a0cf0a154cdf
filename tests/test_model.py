"""The Mesa model: replay, the ledger, and Mesa's own tools."""

import gc
import pickle
import weakref
from operator import attrgetter

import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import busy_lake, lakes, paths, stock

import fishery
from abm import FishCohort, FisheryModel, Fleet, SimulationError

POLICIES = st.sampled_from(["baseline", "strict"])


def yearly(model):
    model.run_model()
    frame = model.datacollector.get_model_vars_dataframe()
    return frame[frame.year % 1 == 0][model.fishery.names].to_numpy()


@given(lakes(), POLICIES, st.integers(0, 2**63 - 1), st.integers(0, 5))
def test_any_replicate_replays_to_the_same_counts(scenario, policy, seed, replicate):
    model = FisheryModel(scenario, seed=seed, replicate=replicate, policy=policy)
    assert np.array_equal(yearly(model), paths(scenario, 6, seed, policy).level[replicate])


@given(lakes(), POLICIES, st.integers(0, 1000))
def test_every_fish_is_accounted_for_in_every_step(scenario, policy, seed):
    model = FisheryModel(scenario, seed=seed, policy=policy)
    landed = 0.0
    while model.running:
        before = {cohort: cohort.count for cohort in model.cohorts}
        gone = [n for n, s in scenario.species.items() if not model.level(n) and not s.stocking]
        model.step()
        for cohort, count in before.items():
            flow = cohort.ledger
            gained = flow["born"] + flow["arrived"]
            assert count + gained - flow["died"] - flow["caught"] - flow["departed"] == cohort.count
            assert min(cohort.count, *flow.values()) >= 0
            landed += flow["caught"] * scenario.species[cohort.name].weight / scenario.scale
        prey = [cohort.ledger for cohort in model.cohorts if cohort.name == "prey"]
        assert sum(flow["arrived"] - flow["departed"] for flow in prey) == 0
        assert not any(map(model.level, gone))
    assert sum(fleet.accounts["catch"] for fleet in model.fleets) == pytest.approx(landed)


class Cautious(Fleet):
    def share_at_sea(self):
        return min(1, self.model.level("perch") / 4000) ** 8


class Frozen(Fleet):
    def invest(self, entering, leaving):
        super().invest(0, 0)


class Homebody(Fleet):
    def choose_grounds(self):
        return [zone == "deep" for zone in self.grounds]


class Barren(FishCohort):
    def birth_rate(self):
        return 0.0


def test_a_fleet_subclass_saves_the_perch():
    scenario = fishery.load("mayengo-1", {"years": 12})
    assert yearly(FisheryModel(scenario, seed=1))[-1, 1] == 0
    assert yearly(FisheryModel(scenario, seed=1, fleet_class=Cautious))[-1, 1] > 1000


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_overrides_hold_in_leaps_and_in_single_events(method):
    scenario = busy_lake(years=2, scale=0.3, method=method)
    assert len(set(yearly(FisheryModel(scenario, seed=1))[:, 2])) > 1
    assert len(set(yearly(FisheryModel(scenario, seed=1, fleet_class=Frozen))[:, 2])) == 1
    model = FisheryModel(scenario, seed=1, fleet_class=Homebody, cohort_class=Barren)
    caught_in = set()
    while model.running:
        model.step()
        assert not any(cohort.ledger["born"] for cohort in model.cohorts)
        caught_in |= {cohort.zone for cohort in model.cohorts if cohort.ledger["caught"]}
    assert caught_in == {fleet.zone for fleet in model.fleets} == {"deep"}


@pytest.mark.parametrize("value", [-1, float("nan"), None, "fast"])
def test_an_override_that_returns_nonsense_is_named(value):
    class Odd(Fleet):
        def entry_rate(self):
            return value

    with pytest.raises(SimulationError, match=r"Odd\.entry_rate returned"):
        FisheryModel(fleet_class=Odd).step()


def test_a_pickled_model_carries_on_unchanged():
    model = FisheryModel(busy_lake(years=2), seed=5)
    for _ in range(7):
        model.step()
    assert np.array_equal(yearly(pickle.loads(pickle.dumps(model))), yearly(model))


def test_agents_live_on_the_network_and_can_be_collected():
    model = FisheryModel(busy_lake(years=1), rng=1)
    assert [cell.coordinate for cell in model.space["gulf"].neighborhood] == ["shore"]
    model.datacollector = mesa.DataCollector(
        agenttype_reporters={FishCohort: {"count": attrgetter("count")}}
    )
    model.run_model()
    counts = model.datacollector.get_agenttype_vars_dataframe(FishCohort)["count"]
    assert counts.loc[12].tolist() == [cohort.count for cohort in model.cohorts]


def test_batch_run_repeats_the_ensemble():
    scenario = busy_lake(years=2)
    rows = mesa.batch_run(
        FisheryModel,
        {"fishery": scenario, "replicate": range(3)},
        data_collection_period=1,
        display_progress=False,
    )
    assert [row["prey"] for row in rows if row["year"] == 1] == list(
        paths(scenario, 3, seed=0).level[:, 1, 0]
    )


def test_a_finished_model_is_freed():
    model = FisheryModel(stock(1, initial=5))
    model.run_model()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_growth_past_the_limit_stops_the_model():
    with pytest.raises(SimulationError, match="fish grew past the limit of 9e"):
        FisheryModel(stock(5, initial=1e15, growth=1)).run_model()
