// Precision and recall of the ranking against planted labels.
// An account is planted if its property `label` is true or 1. There is a row for the first 10, 100 and
// 1,000 accounts, and for as many as are planted. With none planted there is no row. After `--write-top`, only
// the precision among the accounts written from the top is known, and the other figures are null.
// :param label => 'plantedAnomaly'
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account) WHERE a.anomalyRank >= 1
WITH collect(CASE WHEN a[$label] IN [true, 1] THEN a.anomalyRank END) AS ranks,
     coalesce(max(run.writeTop), count(*)) AS scored, max(run.writeTop) IS NULL AS is_whole,
     max(run.status <> 'complete' OR a.anomalyRun <> run.id) AS mixed
WHERE size(ranks) > 0
UNWIND [10, 100, 1000, size(ranks)] AS cut
WITH DISTINCT ranks, scored, is_whole, mixed, CASE WHEN cut < scored THEN cut ELSE scored END AS top
WITH top, size([rank IN ranks WHERE rank <= top]) AS hits,
     CASE WHEN is_whole THEN size(ranks) END AS planted, scored, mixed
RETURN top, hits, planted, 1.0 * hits / top AS precision, 1.0 * hits / planted AS recall,
       1.0 * planted / scored AS precision_by_chance, mixed
ORDER BY top
