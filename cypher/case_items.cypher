// The findings, traces, accounts and notes in one case, in the order in which they were added.
// A note's title is its text.
// :param number => 1
MATCH (item:AnomalyCaseItem {scope: 'Account.anomaly', caseNumber: $number})
WHERE item.number > 0 AND item.removedAt IS NULL
RETURN item.number AS item, item.kind AS kind, item.title AS title, item.amount AS amount,
       item.currency AS currency, item.accounts AS accounts,
       item.addedBy AS added_by, toString(item.addedAt) AS added_at
ORDER BY item
