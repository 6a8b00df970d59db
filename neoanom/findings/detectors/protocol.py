"""What a detector must provide. To add one, write a class of this form and list it in `registry.py`."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias

from neoanom.findings.candidates import Candidates
from neoanom.findings.context import SearchContext

Family: TypeAlias = Literal["shapes", "schemes"]
"""Named shapes, such as rings and fans, or whole schemes of any size, into which the shapes are folded."""


class Test(NamedTuple):
    """One statistical test of a detector, ready to run on one graph."""

    run: Callable[[float], Candidates]
    """Searches the graph. Its argument is the logarithm of the Bonferroni factor for there being several
    tests, which it must subtract from the evidence of each structure."""
    hypotheses: int = 1
    """How many p-values it tries on each structure. It counts as that many tests."""


class Detector(Protocol):
    """Searches a graph for one kind of structure, and weighs each against a null model.

    On a graph that its null model generated, a test must give at most about x structures whose evidence is
    above -log(x), before the Bonferroni factor. The search works that factor out from the tests that all
    detectors return, so a detector need not know about the others.
    """

    name: ClassVar[str]
    """The key of its results. The fitted score has curves under this name for each detector of schemes, and
    one set of curves for all detectors of shapes."""
    family: ClassVar[Family]
    runs_last: ClassVar[bool]
    """Whether its tests wait for the other detectors of its family, to make use of their results."""
    phrases: ClassVar[Mapping[str, str]]
    """The kinds of `evidence` that it introduces, each with the words that a summary uses for it."""

    def tests(self, context: SearchContext, earlier: Sequence[Candidates]) -> list[Test]:
        """The tests that apply to this graph. This must be quick: the work belongs in `Test.run`.

        By the time that a test runs, `earlier` holds the results of the family's other detectors if
        `runs_last` is set, and is empty otherwise.
        """
        ...
