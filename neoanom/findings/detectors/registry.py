"""The list of all detectors."""

from neoanom.findings.detectors.chains import Chains
from neoanom.findings.detectors.extreme_amounts import ExtremeAmounts
from neoanom.findings.detectors.flow.detector import Flow
from neoanom.findings.detectors.narrow_windows import NarrowWindows
from neoanom.findings.detectors.protocol import Detector
from neoanom.findings.detectors.shared_counterparties import SharedCounterparties
from neoanom.findings.detectors.wide_stars import WideStars

DETECTORS: list[Detector] = [
    ExtremeAmounts(),
    NarrowWindows(),
    Chains(),
    Flow(),
    SharedCounterparties(),
    WideStars(),
]
"""Of two structures with equal evidence, that of the earlier detector is listed first."""
