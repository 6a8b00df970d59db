// The cases that hold an account, by itself or in a finding or trace, newest first.
// :param account => 'A0042'
MATCH (item:AnomalyCaseItem {scope: 'Account.anomaly'})
WHERE item.caseNumber > 0 AND item.number > 0 AND item.removedAt IS NULL
  AND toString($account) IN item.accounts
WITH item ORDER BY item.number
WITH item.caseNumber AS number, collect(item.title) AS items
MATCH (one:AnomalyCase {scope: 'Account.anomaly', number: number})
RETURN number, one.title AS title, one.status AS status, one.assignee AS assignee, items
ORDER BY number DESC
