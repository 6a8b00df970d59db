"""The fit recovers a known score from labels that were drawn from it."""

import sys

import numpy as np
import pytest
from scipy.special import expit

from neoanom.evaluation.fit_score import command as fit_score
from neoanom.evaluation.fit_score.fitting import Labelled, fit
from neoanom.evaluation.fit_score.networks import NETWORKS
from neoanom.evaluation.fit_score.terms import TERMS, ScoreTerms, Term
from neoanom.scoring.fitted.inputs import ScoreInputs
from neoanom.scoring.fitted.model import ScoreModel
from neoanom.scoring.fitted.structure_inputs import Memberships
from neoanom.synthetic.scheme_bank import scheme_bank

ACCOUNTS = 200_000


@pytest.fixture(scope="module")
def drawn():
    """Each account is in one structure, whose log odds are evidence - 2. `noise` has no effect."""
    rng = np.random.default_rng(0)
    evidence, noise = rng.uniform(0.01, 3, (2, ACCOUNTS))
    support = rng.uniform(-1, 4, ACCOUNTS)
    values = {"evidence": evidence, "noise": noise, "size": np.full(ACCOUNTS, 5)}
    rows = Memberships("flow", np.arange(ACCOUNTS), support, values)
    labels = rng.random(ACCOUNTS) < expit(evidence - 2) * expit(support)
    return [Labelled(ScoreInputs({"flow": [rows]}, {}, np.zeros(ACCOUNTS, int)), labels)]


def fitted(networks, **terms):
    return fit(networks, ScoreTerms({"flow": terms}, {}), {}).structures["flow"]


def test_the_fit_recovers_the_curve_and_ignores_noise(drawn):
    model = fitted(drawn, evidence=Term((0, 1, 2, 3)), noise=Term((0, 3)))
    at_knots = model({"evidence": np.arange(4.0), "noise": np.full(4, 1.5)})
    np.testing.assert_allclose(at_knots, [-2, -1, 0, 1], atol=0.25)
    assert model.curves["noise"].values[-1] < 0.05


def test_a_curve_never_pulls_against_its_direction(drawn):
    values = fitted(drawn, evidence=Term((0, 1, 2, 3), rising=False)).curves["evidence"].values
    assert values == pytest.approx([0.03, 0.02, 0.01, 0])


def test_where_no_network_tells_a_curve_follows_its_prior(drawn):
    curve = fitted(drawn, evidence=Term((10, 20, 30), prior_step=1.5)).curves["evidence"]
    assert curve.values == pytest.approx([0, 1.5, 3], abs=0.01)


@pytest.mark.parametrize("kind", [kind for kind in NETWORKS if kind != "accenture"])
def test_each_kind_of_training_network_is_a_graph_with_its_labels(kind):
    network = NETWORKS[kind][0](1_000_000)
    share = network.labels(network.graph()).mean()
    assert share == 0 if "honest" in kind else 0 < share < 0.2


def test_one_command_fits_and_writes_a_score(tmp_path, monkeypatch):
    networks = {"small": (lambda seed: scheme_bank(1500, seed), 2)}
    monkeypatch.setattr(fit_score, "NETWORKS", networks)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["fit_score", "-o", str(tmp_path / "score.json"), "--jobs", "1"])
    fit_score.main()
    model = ScoreModel.from_json((tmp_path / "score.json").read_text())
    assert model.training["networks"] == {"small": 2}
    assert list(model.accounts) == list(TERMS.accounts)
