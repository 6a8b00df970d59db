// An account's rank in each run that is kept, oldest first. A run remembers only its first `depth`
// accounts. `previous` is the rank that the account had in the run before, or 0 if none was stored.
// `is_whole` says that the run stored every rank.
// :param key => 'A0042'
MATCH (run:AnomalyRun {scope: 'Account.anomaly'})
WHERE run.number >= 1
MATCH (snapshot:AnomalySnapshot {scope: 'Account.anomaly', number: run.number})
WITH run, snapshot ORDER BY run.number
WITH run, snapshot, snapshot.accounts AS keys
WITH run, snapshot, size(keys) AS depth,
     CASE WHEN $key IN keys THEN [i IN range(0, size(keys) - 1) WHERE keys[i] = $key][0] END AS place
RETURN run.number AS number, run.startedAt AS at, run.accounts AS accounts, depth,
       place + 1 AS rank, snapshot.previousRanks[place] AS previous, run.writeTop IS NULL AS is_whole
