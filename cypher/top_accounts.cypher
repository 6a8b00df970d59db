// The most anomalous accounts.
// `neoanom top` runs this.
// :param limit => 20
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account) WHERE 1 <= a.anomalyRank <= $limit
WITH run, a ORDER BY a.anomalyRank
RETURN a.id AS account, a.anomalyRank AS rank, a.anomalyScore AS score,
       a.anomalyFeatureSum AS feature_sum, a.anomalyForest AS forest,
       a.anomalyCommunity AS community, a.anomalyReasons AS reasons,
       run.status <> 'complete' OR a.anomalyRun <> run.id AS mixed
