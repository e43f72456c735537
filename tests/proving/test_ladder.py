"""Asking for more never proves less."""

import pytest

import influmax as im
from influmax.graph.generators import power_law
from influmax.proving.ladder import Proof
from influmax.proving.seed_tests import SeedTester
from influmax.sampling.control import Control, WorkCounter

SOCIAL = power_law(1000, 5000, rng=1)
LABELS = SOCIAL.labels.tolist()
COSTS = {label: 1 + label % 5 for label in LABELS}
GROUPS = {label: label % 3 for label in LABELS}
RUNS = {
    "own seeds": lambda **more: im.maximize(SOCIAL, 20, **more),
    "a rule's": lambda **more: im.maximize(SOCIAL, 20, algorithm="degree", **more),
    "a budget": lambda **more: im.maximize(SOCIAL, costs=COSTS, budget=30, **more),
    "a reach": lambda **more: im.maximize(SOCIAL, reach=300, **more),
    "fair": lambda **more: im.maximize(SOCIAL, 20, groups=GROUPS, objective="fair", **more),
    "certify": lambda **more: im.certify(SOCIAL, LABELS[:20], **more),
}


@pytest.fixture
def clock_of_work(monkeypatch):
    """Have a run's time limit count its work."""
    done, charge = [0], WorkCounter.charge

    def noting(counter, *amounts):
        charge(counter, *amounts)
        done[0] = counter.total

    monkeypatch.setattr(WorkCounter, "charge", noting)
    monkeypatch.setattr(Control, "_elapsed", lambda _: done[0])
    monkeypatch.setattr(Control, "seconds_to_wind_up", lambda _: 0)
    return done


@pytest.mark.parametrize("name", RUNS)
def test_a_ratio_run_stopped_after_the_defaults_work_proves_as_much(clock_of_work, name):
    default = RUNS[name](rng=1, threads=1)
    work, reasons = default.work.visits + default.work.arcs, set()
    for multiple in 1, 1.2, 1.6, 2.5, 5:
        clock_of_work[0] = 0
        # Searches stop at three quarters of the limit.
        stopped = RUNS[name](rng=1, threads=1, ratio=0.995, time_limit=multiple * work / 0.75)
        assert stopped.certificate.ratio >= default.certificate.ratio
        assert stopped.certificate.target == 0.995
        reasons.add(stopped.certificate.reason)
    assert "time-limit" in reasons


@pytest.mark.parametrize("name", RUNS)
def test_a_low_ratio_proves_as_much_as_the_default(name):
    low = RUNS[name](rng=1, ratio=0.2).certificate
    assert (low.met, low.target) == (True, 0.2)
    assert low.ratio >= RUNS[name](rng=1).certificate.ratio


@pytest.mark.parametrize(("is_proved_first", "estimates"), [(True, 1), (False, 2)])
def test_an_estimate_is_made_again_only_if_it_had_a_say(monkeypatch, is_proved_first, estimates):
    made, sample = [], SeedTester._sample_best
    monkeypatch.setattr(SeedTester, "_sample_best", lambda *own: made.append(1) or sample(*own))
    if not is_proved_first:
        monkeypatch.setattr(Proof, "tighten_briefly", lambda _: None)
    assert im.maximize(SOCIAL, 20, ratio=0.6, rng=1).certificate.met
    assert len(made) == estimates
