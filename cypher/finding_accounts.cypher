// One finding's accounts with their roles, in the order of the flow.
// `finding` is its rank or its id. A scheme's members are followed by the accounts outside it, which are not
// accused: first those that paid into it, then those that it paid. Each group has the most money first, and
// its keys are text.
// :param finding => 1
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
WITH run, toString($finding) AS asked
CALL (asked) {
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: asked}) RETURN finding
  UNION
  WITH CASE WHEN asked =~ '[0-9]{1,9}' THEN toInteger(asked) END AS rank
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', rank: rank}) RETURN finding
}
CALL (finding) {
  MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account)
  RETURN a.id AS account, part.role AS role, 0 AS section, part.position AS position
  UNION ALL
  UNWIND [[1, 'outside payer', finding.outsidePayers], [2, 'outside payee', finding.outsidePayees]] AS side
  UNWIND range(0, size(coalesce(side[2], [])) - 1) AS position
  RETURN side[2][position] AS account, side[1] AS role, side[0] AS section, position
}
RETURN account, role, section = 0 AS member, run.status = 'clearing' OR finding.run <> run.id AS mixed
ORDER BY section, position
