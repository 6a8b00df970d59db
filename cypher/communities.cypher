// The communities, by risk.
// A community is a group of accounts that deal mostly with each other. Its `risk` is the sum of its ten
// highest scores, so size alone does not raise it. The quick profile makes no communities.
// :param limit => 20
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account) WHERE a.anomalyCommunity >= 0
WITH a.anomalyCommunity AS community, count(*) AS accounts, avg(a.anomalyScore) AS mean_score,
     max(run.status <> 'complete' OR a.anomalyRun <> run.id) AS mixed
CALL (community) {
  MATCH (a:Account) WHERE a.anomalyCommunity = community
  WITH a ORDER BY a.anomalyRank LIMIT 10
  RETURN collect(a) AS first
}
RETURN community, reduce(total = 0.0, a IN first | total + a.anomalyScore) AS risk, accounts, mean_score,
       [a IN first | a.anomalyRank][0] AS best_rank, [a IN first[..3] | a.id] AS top_accounts, mixed
ORDER BY risk DESC, community
LIMIT $limit
