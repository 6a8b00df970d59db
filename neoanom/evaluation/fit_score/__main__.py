"""`python -m neoanom.evaluation.fit_score` fits the default score."""

from neoanom.evaluation.fit_score.command import main

main()
