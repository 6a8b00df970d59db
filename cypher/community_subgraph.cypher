// The links inside one community.
// A link is all the transfers from one account to another. Links are ranked by the lower of their two
// accounts' scores, so `limit` keeps those between two high scores. `paths` holds each link's five largest
// transfers, for drawing.
// :param community => 0
// :param limit => 100
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account) WHERE a.anomalyCommunity = $community
CALL (a) {
  MATCH (a)-[t:TRANSFER]->(b:Account)
  WHERE b.anomalyCommunity = a.anomalyCommunity AND a <> b AND toFloatOrNull(t.amount) > 0
  RETURN DISTINCT b
}
WITH run, a, b,
     CASE WHEN a.anomalyScore < b.anomalyScore THEN a.anomalyScore ELSE b.anomalyScore END AS lower_score
ORDER BY lower_score DESC, a.id, b.id LIMIT $limit
CALL (a, b) {
  MATCH path = (a)-[t:TRANSFER]->(b)
  WITH path, toFloatOrNull(t.amount) AS amount WHERE amount > 0
  WITH path, amount ORDER BY amount DESC
  RETURN count(*) AS transfers, sum(amount) AS total, collect(path)[..5] AS paths
}
RETURN a.id AS source, b.id AS target, lower_score, transfers, total, paths,
       run.status <> 'complete' OR a.anomalyRun <> run.id OR b.anomalyRun <> run.id AS mixed
ORDER BY lower_score DESC, source, target
