"""Python code that was written for a release keeps working.

What stands here is copied from release 1112a19. Add to it with each release, and change none of it.
"""

import dataclasses
import inspect
import pkgutil
from inspect import Parameter

import numpy as np
import pandas as pd
import pytest

import neoanom

NAMES = [
    "neoanom:Finding",
    "neoanom:InputError",
    "neoanom:NeoanomError",
    "neoanom:Scores",
    "neoanom:TransactionGraph",
    "neoanom:__version__",
    "neoanom:connect",
    "neoanom:score",
    "neoanom:Database.mapping",
    "neoanom:TransactionGraph.edges",
    "neoanom:TransactionGraph.pair_start",
]

# Each callable's parameters. A default of ... stands for one that has no literal value, such as a function.
SIGNATURES = {
    "neoanom:score": "transfers, *, profile='standard', seed=0, jobs=None, oddball=False, model=None, "
    "blank_features=False, scheduler=None, memory_gb=None, progress=..., **reading",
    "neoanom:connect": "uri=None, *, driver=None, username=None, password=None, database=None, mapping=None, "
    "progress=..., finish=True",
    "neoanom:Database.__enter__": "self",
    "neoanom:Database.close": "self",
    "neoanom:Database.load": "self, transfers, *, replace=False, **reading",
    "neoanom:Database.load_network": "self, network, *, replace=False, disposable=False",
    "neoanom:Database.extract": "self, *, since=None, until=None, community=None",
    "neoanom:Database.publish": "self, scores, *, fingerprint=None, **context",
    "neoanom:Database.runs": "self",
    "neoanom:Database.clear": "self",
    "neoanom:Database.latest_run": "self",
    "neoanom:Database.top": "self, limit=20",
    "neoanom:Database.published": "self",
    "neoanom:Database.findings": "self, limit=None, *, kind=None",
    "neoanom:Database.explain": "self, account, limit=12",
    "neoanom:Database.query": "self, name, **parameters",
    "neoanom:Database.labels": "self, property='plantedAnomaly'",
    "neoanom:Database.verdicts": "self",
    "neoanom:TransactionGraph.from_columns": "source, target, amount, time=None, *, time_unit='seconds', "
    "ids=None",
    "neoanom:TransactionGraph.from_codes": "keys, source, target, amount, time=None, *, time_unit='seconds', "
    "ids=None",
    "neoanom:TransactionGraph.describe_skipped": "self",
    "neoanom:TransactionGraph.to_scipy": "self",
    "neoanom:TransactionGraph.to_igraph": "self",
    "neoanom:TransactionGraph.to_networkx": "self",
    "neoanom:Finding.to_dict": "self",
    "neoanom:Explanation.to_dict": "self",
    "neoanom.files.convert:to_graph": "transfers, options=None",
    "neoanom.synthetic.network:Network.from_graph": "graph",
    "neoanom.synthetic.network:Network.plant": "self, structures, amounts, times=None, *, overwrite=True",
    "neoanom.synthetic.network:Network.graph": "self",
    "neoanom.synthetic.network:Network.kinds": "self",
    "neoanom.synthetic.shapes:random_structures": "among, rng, count=None",
    "neoanom.synthetic.detectability:path_bound": "nodes, size",
    "neoanom.synthetic.detectability:ring_bound": "nodes, size",
    "neoanom.synthetic.detectability:star_bound": "nodes, size, senders",
    "neoanom.synthetic.detectability:clique_bound": "nodes, size",
    "neoanom.synthetic.detectability:tree_bound": "nodes",
    "neoanom.synthetic.detectability:regimes": "",
    "neoanom.synthetic.detectability:er_warning": "nodes, p, w",
    "neoanom.synthetic.detectability:accenture_warning": "nodes",
}

# Each data class's fields, as the parameters of its constructor.
FIELDS = {
    "TransactionGraph": "accounts, source, target, amount, time=None, time_unit='seconds', ids=None, "
    "skipped=...",
    "Scores": "accounts, features, extra_features, shares, findings, settings, counts, warnings, timings",
    "Finding": "id, kind, accounts, transfers, expected_by_chance, summary, evidence",
    "Transfer": "id, source, target, amount, time",
    "Loaded": "accounts, added, present, total",
    "Cleared": "accounts, findings, runs",
    "Explanation": "*, account, rank, score, feature_sum, forest, community, reasons, shares, findings, "
    "sent, received, unusable, currencies, transfers, run",
    "Settings": "*, profile='standard', seed=0, jobs=None, oddball=False, model=None, blank_features=False, "
    "scheduler=None, memory_gb=None",
    "ReadOptions": "*, source=None, target=None, amount=None, time=None, id=None, currency=None, rates=None, "
    "only_currency=None, negative='skip', decimal=None, date_order=None, time_format=None, separator=None, "
    "encoding=None, sheet=None, skip_bad=False, rejects=None",
    "Mapping": "*, label='Account', key='id', qualified=None, type='TRANSFER', transaction=(), sender=(), "
    "receiver=(), reversed=(), id='id', amount='amount', time='time', time_format=None, currency='currency', "
    "rates=None, only_currency=None, filter=None, prefix='anomaly'",
}

# From docs/generators.md.
PLANTING_EXAMPLE = """
import numpy as np

import neoanom
from neoanom.files.convert import to_graph
from neoanom.synthetic.network import Network
from neoanom.synthetic.shapes import random_structures

graph, rng = to_graph("transfers.csv"), np.random.default_rng(0)
heavy = graph.amount[graph.amount >= np.quantile(graph.amount, 0.99)]
shapes = random_structures(len(graph.accounts), rng)
network = Network.from_graph(graph).plant(shapes, lambda shape: rng.choice(heavy, len(shape.source)))

top = neoanom.score(network.graph(), profile="quick").accounts.head(50)
print(top["account"].isin(network.kinds()).mean())
"""


def broken_parameters(released, function):
    """The parameters for which a call that fits the `released` ones would fail or mean something else."""
    old = inspect.signature(eval(f"lambda {released}: None")).parameters
    new = inspect.signature(function).parameters
    variadic = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)

    def is_kept(position, was):
        if was.kind in variadic:
            return any(now.kind == was.kind for now in new.values())
        if (now := new.get(was.name)) is None or now.kind not in (was.kind, Parameter.POSITIONAL_OR_KEYWORD):
            return False
        if was.kind != Parameter.KEYWORD_ONLY and list(new).index(was.name) != position:
            return False
        if was.default is ...:
            return now.default is not Parameter.empty
        return was.default is Parameter.empty or now.default == was.default

    changed = [was.name for position, was in enumerate(old.values()) if not is_kept(position, was)]
    required = [
        now.name for now in new.values() if now.default is Parameter.empty and now.kind not in variadic
    ]
    return changed + [name for name in required if name not in old]


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=1, extra=0, *, more=0, c=2, **others: None, []),
        (lambda a, extra=0, b=1, *, c=2, **rest: None, ["b"]),
        (lambda a, *, b=1, c=2, **rest: None, ["b"]),
        (lambda a, b=1, *, c=3, **rest: None, ["c"]),
        (lambda a, b=1, *, c=2: None, ["rest"]),
        (lambda renamed, b=1, *, c=2, **rest: None, ["a", "renamed"]),
    ],
)
def test_the_comparison_allows_new_options_and_nothing_else(function, broken):
    assert broken_parameters("a, b=1, *, c=2, **rest", function) == broken


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_exists(name):
    assert pkgutil.resolve_name(name)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_is_accepted(name):
    assert broken_parameters(SIGNATURES[name], pkgutil.resolve_name(name)) == []


@pytest.mark.parametrize("name", FIELDS)
def test_a_released_data_class_keeps_its_fields(name):
    data_class = getattr(neoanom, name)
    assert dataclasses.is_dataclass(data_class)
    assert broken_parameters(FIELDS[name], data_class) == []


def test_the_released_planting_example_finds_what_it_plants(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    transfers = pd.DataFrame(rng.integers(2000, size=(10_000, 2)), columns=["source", "target"])
    transfers["amount"] = rng.lognormal(4, 1, len(transfers)).round(2)
    transfers.to_csv(tmp_path / "transfers.csv", index=False)
    monkeypatch.chdir(tmp_path)
    exec(PLANTING_EXAMPLE, {})
    assert float(capsys.readouterr().out) >= 0.9
