// An account's largest transfers, in and out.
// `neoanom explain` runs this.
// :param account => 'A0042'
// :param limit => 20
MATCH (a:Account {id: $account})
CALL (a) {
  MATCH (a)-[t:TRANSFER]->(b:Account) RETURN a AS payer, b AS payee, t
  UNION ALL
  MATCH (a)<-[t:TRANSFER]-(b:Account) WHERE b <> a RETURN b AS payer, a AS payee, t
}
WITH payer AS a, payee AS b, t, toFloatOrNull(t.amount) AS amount
WHERE amount > 0
WITH a, b, t, amount ORDER BY amount DESC LIMIT $limit
RETURN a.id AS source, b.id AS target, amount, t.time AS time, t.id AS id
ORDER BY amount DESC, source, target, id
