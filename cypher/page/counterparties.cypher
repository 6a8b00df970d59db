// How many accounts one account dealt with, and those with the largest totals in both directions together.
// It reads the properties of those `heaviest` only, and returns one row however many counterparties exist.
// :param account => 'A0042'
// :param limit => 200
MATCH (a:Account {id: $account})
CALL (a) {
  CALL (a) {
    MATCH (a)-[t:TRANSFER]->(b:Account) RETURN b
    UNION ALL
    MATCH (a)<-[t:TRANSFER]-(b:Account) RETURN b
  }
  WITH b WHERE b <> a
  RETURN count(DISTINCT b) AS counterparties
}
CALL (a) {
  CALL (a) {
    MATCH (a)-[t:TRANSFER]->(b:Account) RETURN b, 1 AS outward, toFloatOrNull(t.amount) AS amount
    UNION ALL
    MATCH (a)<-[t:TRANSFER]-(b:Account) RETURN b, 0 AS outward, toFloatOrNull(t.amount) AS amount
  }
  WITH b, outward, CASE WHEN amount > 0 THEN amount ELSE 0.0 END AS amount
  WHERE b <> a
  WITH b, count(*) AS transfers, sum(outward) AS sends,
       sum(outward * amount) AS sent, sum((1 - outward) * amount) AS received
  ORDER BY sent + received DESC LIMIT $limit
  WHERE b.id IS NOT NULL
  RETURN collect({account: b.id, rank: b.anomalyRank, score: b.anomalyScore,
                  sent: {transfers: sends, total: sent},
                  received: {transfers: transfers - sends, total: received}}) AS heaviest
}
RETURN counterparties, heaviest
