// The largest flows of money around an account, two hops out in either direction.
// A link is all the transfers from one account to another. The query takes the account's `width` links with
// the largest totals, and as many for each account at their other ends. `paths` holds each link's five
// largest transfers, for drawing.
// :param account => 'A0042'
// :param width => 5
MATCH (a:Account {id: $account})
WITH a AS centre
CALL (centre) {
  CALL (centre) {
    MATCH (centre)-[t:TRANSFER]->(b:Account) RETURN centre AS a, b, t
    UNION ALL
    MATCH (a:Account)-[t:TRANSFER]->(centre) RETURN a, centre AS b, t
  }
  WITH a, b, toFloatOrNull(t.amount) AS amount WHERE amount > 0 AND a <> b
  WITH a, b, sum(amount) AS total ORDER BY total DESC, a.id, b.id LIMIT $width
  RETURN collect([a, b]) AS near
}
UNWIND near AS link
WITH DISTINCT near, CASE WHEN link[0] = centre THEN link[1] ELSE link[0] END AS party
CALL (party) {
  CALL (party) {
    MATCH (party)-[t:TRANSFER]->(b:Account) RETURN party AS a, b, t
    UNION ALL
    MATCH (a:Account)-[t:TRANSFER]->(party) RETURN a, party AS b, t
  }
  WITH a, b, toFloatOrNull(t.amount) AS amount WHERE amount > 0 AND a <> b
  WITH a, b, sum(amount) AS total ORDER BY total DESC, a.id, b.id LIMIT $width
  RETURN collect([a, b]) AS far
}
UNWIND near + far AS link
WITH DISTINCT link[0] AS a, link[1] AS b, CASE WHEN link IN near THEN 1 ELSE 2 END AS hop
CALL (a, b) {
  MATCH path = (a)-[t:TRANSFER]->(b)
  WITH path, toFloatOrNull(t.amount) AS amount WHERE amount > 0
  WITH path, amount ORDER BY amount DESC
  RETURN count(*) AS transfers, sum(amount) AS total, collect(path)[..5] AS paths
}
RETURN hop, a.id AS source, b.id AS target, transfers, total, paths
ORDER BY hop, total DESC, source, target
