// The top accounts that are new since the run before, or have risen.
// Among the first `limit`, an account is `new` if that run stored no rank for it, and `rising` if it
// ranked lower. After a first run, all are new. A run remembers this for its first 10,000 accounts.
// :param limit => 100
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (snapshot:AnomalySnapshot {scope: 'Account.anomaly', number: run.number})
WITH run, snapshot.previousRanks AS before
MATCH (a:Account) WHERE 1 <= a.anomalyRank <= $limit AND a.anomalyRun = run.id
WITH run, a, before[a.anomalyRank - 1] AS previous
WHERE previous = 0 OR previous > a.anomalyRank
RETURN a.id AS account, a.anomalyRank AS rank, CASE WHEN previous > 0 THEN previous END AS previous_rank,
       CASE previous WHEN 0 THEN 'new' ELSE 'rising' END AS change, a.anomalyScore AS score,
       a.anomalyReasons AS reasons, run.status <> 'complete' AS mixed
ORDER BY rank
