// The cases, newest first, with their status and assignee.
// Without `status`, all are listed. `neoanom cases list` gives the same columns.
// :param status => null
MATCH (one:AnomalyCase {scope: 'Account.anomaly'})
WHERE one.number > 0 AND ($status IS NULL OR one.status = $status)
RETURN one.number AS number, one.title AS title, one.status AS status, one.assignee AS assignee,
       one.openedBy AS opened_by, toString(one.openedAt) AS opened_at,
       one.changedBy AS changed_by, toString(one.changedAt) AS changed_at
ORDER BY number DESC
