// Each account that is suspicious or cleared, and which of the two.
MATCH (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: 'account'})
WHERE verdict.key IS NOT NULL AND verdict.verdict <> 'withdrawn'
RETURN verdict.key AS account, verdict.verdict AS verdict, verdict.formatVersion AS formatVersion
