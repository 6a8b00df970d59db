// The findings of one kind or of all, least likely first.
// A `kind` is a word such as 'ring', and null stands for all. `neoanom findings` runs this.
// "Least likely" means the lowest `expected_by_chance`: how many such structures chance alone would give.
// `amount` is the money that enters a finding, counted once. See also findings_by_priority.
// :param kind => null
// :param limit => 20
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (finding:AnomalyFinding {scope: 'Account.anomaly'})
WHERE finding.rank >= 1 AND finding.kind = coalesce($kind, finding.kind)
WITH run, finding ORDER BY finding.rank LIMIT $limit
RETURN finding.rank AS rank, finding.id AS id, finding.kind AS kind,
       finding.expectedByChance AS expected_by_chance, finding.summary AS summary,
       finding.evidence AS evidence,
       COLLECT {
         MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
         RETURN a.id ORDER BY part.position
       } AS accounts,
       finding.amount AS amount, finding.currency AS currency, finding.priority AS priority,
       run.status = 'clearing' OR finding.run <> run.id AS mixed
ORDER BY rank
