// The accounts that are marked as known services, with who marked each and when.
MATCH (mark:AnomalyVerdict {scope: 'Account.anomaly', subject: 'service'})
WHERE mark.key IS NOT NULL AND mark.verdict = 'service'
WITH mark ORDER BY mark.key
RETURN mark.key AS account, mark.note AS note, mark.decidedBy AS by, toString(mark.decidedAt) AS at,
       mark.formatVersion AS formatVersion
