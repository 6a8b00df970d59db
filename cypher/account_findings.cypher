// The findings that an account is part of, least likely first.
// `role` is the account's part in each. `neoanom explain` runs this.
// :param account => 'A0042'
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account {id: $account})<-[own:ANOMALY_INVOLVES]-(finding:AnomalyFinding)
WHERE finding.scope = 'Account.anomaly'
WITH run, finding, own.role AS role
RETURN finding.rank AS rank, finding.id AS id, finding.kind AS kind,
       finding.expectedByChance AS expected_by_chance, finding.summary AS summary,
       finding.evidence AS evidence,
       COLLECT {
         MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
         RETURN a.id ORDER BY part.position
       } AS accounts,
       finding.amount AS amount, finding.currency AS currency, finding.priority AS priority, role,
       run.status = 'clearing' OR finding.run <> run.id AS mixed
ORDER BY rank
