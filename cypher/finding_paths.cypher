// One finding's transfers, as paths that Neo4j Browser draws.
// `finding` is its rank or its id. A transfer with no id is recognised by its accounts and its amount.
// :param finding => 1
//
// The latest run is read for the column `mixed`, which is true if a row may not belong wholly to that run.
CALL () {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
WITH run, toString($finding) AS asked
CALL (asked) {
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: asked}) RETURN finding
  UNION
  WITH CASE WHEN asked =~ '[0-9]{1,9}' THEN toInteger(asked) END AS rank
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', rank: rank}) RETURN finding
}
// A finding stores each transfer's sender and receiver as positions in its list of accounts. This builds
// that list, `members`. Each item is a list of one account, or an empty list if the account was deleted.
CALL (finding) {
  CALL (finding) {
    MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account) RETURN part.position AS position, a
    UNION ALL
    MATCH (finding)-[part:ANOMALY_INVOLVES]->()
    WITH max(part.position) AS last
    UNWIND range(0, coalesce(last, -1)) AS position RETURN position, null AS a
  }
  WITH position, collect(a) AS found ORDER BY position
  RETURN collect(found) AS members
}
// Group the finding's transfers by sender and receiver, so that each pair of accounts is searched once.
CALL (finding, members) {
  WITH members, finding {.transferIds, .transferSenders, .transferReceivers, .transferAmounts} AS own
  UNWIND range(0, size(own.transferSenders) - 1) AS i
  WITH members, own, i WHERE own.transferSenders[i] >= 0 AND own.transferReceivers[i] >= 0
  // `transferIds` has no entry for a transfer with no id, so its positions hold only if every one has an id.
  RETURN members[own.transferSenders[i]][0] AS a, members[own.transferReceivers[i]][0] AS b, min(i) AS step,
         collect(own.transferAmounts[i]) AS amounts,
         collect(CASE WHEN size(own.transferIds) = size(own.transferSenders) THEN own.transferIds[i] END) AS ids
}
// Among all transfers between each pair, keep those of the finding.
WITH run, finding, a, b, step, amounts, ids
MATCH path = (a)-[t:TRANSFER]->(b)
WITH run, finding, a, t, b, path, step, amounts, ids, toFloatOrNull(t.amount) AS amount
WHERE CASE
  WHEN toStringOrNull(t.id) <> ''
  THEN toStringOrNull(t.id) IN CASE WHEN size(ids) > 0 THEN ids ELSE finding.transferIds END
  ELSE coalesce(amount IN amounts, t.amount IS NOT NULL)
END
RETURN a.id AS source, b.id AS target, amount, t.time AS time, t.id AS id, path,
       run.status = 'clearing' OR finding.run <> run.id AS mixed
ORDER BY step, time, id
