// How many findings there are of each kind, with the least likely one.
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'}) WHERE finding.rank >= 1
WITH run, finding ORDER BY finding.rank
WITH finding.kind AS kind, collect(finding) AS found,
     max(run.status = 'clearing' OR finding.run <> run.id) AS mixed
WITH kind, found, head(found) AS first, mixed
RETURN kind, size(found) AS findings, size([one IN found WHERE one.firstRun = one.run]) AS new,
       first.rank AS best_rank, first.expectedByChance AS expected_by_chance, first.summary AS summary, mixed
ORDER BY best_rank
