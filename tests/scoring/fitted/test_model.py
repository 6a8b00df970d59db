"""The fitted score is monotone, is what its terms describe, and survives its file."""

import json

import numpy as np
import pytest
from scipy.special import expit

from neoanom.errors import InputError
from neoanom.evaluation.examples import FIRST_TRAINING_SEED
from neoanom.evaluation.fit_score.networks import NETWORKS
from neoanom.evaluation.fit_score.terms import TERMS
from neoanom.scoring.fitted.model import FORMAT_VERSION, SHIPPED, Curve, ScoreModel, share_of, shipped_model


def test_a_curve_is_straight_between_its_knots_and_level_beyond_them():
    curve = Curve([0, 2, 4], [1, 5, 6])
    assert curve(np.array([-9, 0, 1, 3, 4, np.inf])).tolist() == [1, 1, 3, 5.5, 6, 6]


def test_a_share_is_minus_the_log_chance_that_the_structure_or_the_membership_is_innocent():
    log_odds, support = np.random.default_rng(0).uniform(-8, 8, (2, 100))
    np.testing.assert_allclose(share_of(log_odds, support), -np.log1p(-expit(log_odds) * expit(support)))


def test_a_share_is_finite_however_sure_its_inputs_are():
    shares = share_of(np.array([50.0, 50.0]), np.array([np.inf, -np.inf]))
    assert 0 < shares[1] < 1e-4 < 10 < shares[0] < 16


def test_the_shipped_score_has_todays_terms_and_each_pulls_one_way():
    model = shipped_model()
    assert list(model.structures) == list(TERMS.structures)
    blocks = [(model.structures[name].curves, terms) for name, terms in TERMS.structures.items()]
    for curves, terms in [*blocks, (model.accounts, TERMS.accounts)]:
        assert list(curves) == list(terms)
        for name, term in terms.items():
            assert tuple(curves[name].knots) == term.knots
            assert (np.diff(curves[name].values) * (1 if term.rising else -1) > 0).all()
            assert min(curves[name].values) == 0


def test_the_shipped_score_was_fitted_on_todays_networks_and_no_test_seed():
    counts = {kind: count for kind, (_, count) in NETWORKS.items()}
    assert shipped_model().training == {"first_seed": FIRST_TRAINING_SEED, "networks": counts}


def test_a_model_survives_its_file():
    assert shipped_model().to_json() == SHIPPED.read_text()


def test_a_newer_format_is_refused():
    stored = json.loads(SHIPPED.read_text()) | {"format_version": FORMAT_VERSION + 1}
    with pytest.raises(InputError, match="upgrade"):
        ScoreModel.from_json(json.dumps(stored))
