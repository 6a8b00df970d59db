// The verdicts on findings, without their transfers. A withdrawn one is kept for its history.
MATCH (verdict:AnomalyVerdict {scope: 'Account.anomaly', subject: 'finding'})
WHERE verdict.key IS NOT NULL
RETURN verdict {.key, .history, .formatVersion, .findingId, .kind, .accounts, .summary, .evidence,
                .expectedByChance, .amount, .currency, .priority} AS verdict
