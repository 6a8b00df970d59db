// The money between two accounts, either way: direct, and through one account in between.
// Each row is a link: all the transfers from one account to another. `paths` holds its five largest, for
// drawing. Direct routes come first. Routes through another account (`via`) follow, ranked by the smaller
// total of their two links, up to `limit` routes in all. The order of the transfers in time is not checked.
// :param account => 'A0042'
// :param other => 'A0043'
// :param limit => 20
MATCH (a:Account {id: $account})
MATCH (b:Account {id: $other})
UNWIND [[a, b], [b, a]] AS way
WITH DISTINCT way[0] AS payer, way[1] AS payee
CALL (payer, payee) {
  MATCH (payer)-[t:TRANSFER]->(a:Account) RETURN a, toFloatOrNull(t.amount) AS sent, 0.0 AS passed
  UNION ALL
  MATCH (payee)<-[t:TRANSFER]-(a:Account) RETURN a, 0.0 AS sent, toFloatOrNull(t.amount) AS passed
}
WITH payer, payee, a, sent, passed WHERE sent + passed > 0 AND a <> payer
WITH payer, payee, a, sum(sent) AS sent, sum(passed) AS passed
WITH a <> payee AS indirect, CASE WHEN a <> payee THEN a.id END AS via,
     CASE WHEN a = payee THEN [[payer, payee]] ELSE [[payer, a], [a, payee]] END AS links,
     CASE WHEN a = payee OR sent < passed THEN sent ELSE passed END AS weakest
WHERE weakest > 0
WITH via, links ORDER BY indirect, weakest DESC, via LIMIT $limit
UNWIND links AS link
WITH via, link[0] AS a, link[1] AS b
CALL (a, b) {
  MATCH path = (a)-[t:TRANSFER]->(b)
  WITH path, toFloatOrNull(t.amount) AS amount WHERE amount > 0
  WITH path, amount ORDER BY amount DESC
  RETURN count(*) AS transfers, sum(amount) AS total, collect(path)[..5] AS paths
}
RETURN via, a.id AS source, b.id AS target, transfers, total, paths
