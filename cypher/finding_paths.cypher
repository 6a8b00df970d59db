// One finding's transfers, as paths that Neo4j Browser draws.
// `finding` is its rank or its id. A transfer with no id is known by its accounts and its amount.
// :param finding => 1
CALL {
  OPTIONAL MATCH (run:AnomalyRun {scope: 'Account.anomaly'}) WHERE run.number >= 1
  RETURN run ORDER BY run.number DESC LIMIT 1
}
WITH run, toString($finding) AS asked
CALL {
  WITH asked
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', id: asked}) RETURN finding
  UNION
  WITH asked
  WITH CASE WHEN asked =~ '[0-9]{1,9}' THEN toInteger(asked) END AS rank
  MATCH (finding:AnomalyFinding {scope: 'Account.anomaly', rank: rank}) RETURN finding
}
// The stored transfers name their ends by position. Cypher has no hash map, so the accounts are put into a
// list by position, with null for one that has been deleted, and the transfers are grouped by their two ends.
CALL {
  WITH finding
  CALL {
    WITH finding
    MATCH (finding)-[part:ANOMALY_INVOLVES]->(a:Account) RETURN part.position AS position, a
    UNION ALL
    WITH finding
    MATCH (finding)-[part:ANOMALY_INVOLVES]->()
    WITH max(part.position) AS last
    UNWIND range(0, coalesce(last, -1)) AS position RETURN position, null AS a
  }
  WITH position, collect(a) AS found ORDER BY position
  RETURN collect(found) AS members
}
CALL {
  WITH finding, members
  WITH members, finding {.transferIds, .transferSenders, .transferReceivers, .transferAmounts} AS own
  UNWIND range(0, size(own.transferSenders) - 1) AS i
  WITH members, own, i WHERE own.transferSenders[i] >= 0 AND own.transferReceivers[i] >= 0
  // `transferIds` has no entry for a transfer with no id, so it lines up only if all have one.
  RETURN members[own.transferSenders[i]][0] AS a, members[own.transferReceivers[i]][0] AS b, min(i) AS step,
         collect(own.transferAmounts[i]) AS amounts,
         collect(CASE WHEN size(own.transferIds) = size(own.transferSenders) THEN own.transferIds[i] END) AS ids
}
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
