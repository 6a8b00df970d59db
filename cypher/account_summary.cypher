// One account's scores, and what it sent and received.
// `shares` has each scoring module's part of the score, in the order of the run's `modules`. `unusable`
// counts the transfers with no positive amount, which the totals leave out. `currencies` lists the
// currencies in which the other transfers are stored.
// `neoanom explain` runs this.
// :param account => 'A0042'
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
MATCH (a:Account {id: $account})
CALL (a) {
  MATCH (a)-[t:TRANSFER]->(b:Account)
  WITH b, t, toFloatOrNull(t.amount) AS amount
  WITH b, t, CASE WHEN amount > 0 THEN amount END AS amount
  RETURN {transfers: count(t), accounts: count(DISTINCT b), total: toFloat(sum(amount))} AS sent,
         count(t) - count(amount) AS unsent,
         collect(DISTINCT CASE WHEN amount > 0 THEN t.currency END) AS paid
}
CALL (a) {
  MATCH (a)<-[t:TRANSFER]-(b:Account)
  WITH b, t, toFloatOrNull(t.amount) AS amount
  WITH b, t, CASE WHEN amount > 0 THEN amount END AS amount
  RETURN {transfers: count(t), accounts: count(DISTINCT b), total: toFloat(sum(amount))} AS received,
         count(t) - count(amount) AS unreceived,
         collect(DISTINCT CASE WHEN amount > 0 THEN t.currency END) AS taken
}
RETURN a.id AS account, a.anomalyRank AS rank, a.anomalyScore AS score,
       a.anomalyFeatureSum AS feature_sum, a.anomalyForest AS forest,
       a.anomalyCommunity AS community, a.anomalyReasons AS reasons, a.anomalyShares AS shares,
       sent, received, unsent + unreceived AS unusable,
       paid + [currency IN taken WHERE NOT currency IN paid] AS currencies,
       coalesce(run.status <> 'complete' OR a.anomalyRun <> run.id, false) AS mixed
