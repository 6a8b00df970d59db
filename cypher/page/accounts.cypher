// One page of the list of accounts, by rank. It has the accounts with a score from $low up to $high, whose
// key, reasons or $properties contain $text, which is in lower case. $only and $without are lists of keys,
// as text, to keep and to leave out. Only the ranks after $above, up to $deepest, are searched.
// :param properties => []
// :param text => ''
// :param low => null
// :param high => null
// :param only => null
// :param without => []
// :param above => 0
// :param deepest => 1000
// :param skip => 0
// :param limit => 25
MATCH (a:Account)
WHERE $above < a.anomalyRank <= $deepest
  AND ($low IS NULL OR a.anomalyScore >= $low) AND ($high IS NULL OR a.anomalyScore < $high)
  AND ($only IS NULL OR toString(a.id) IN $only) AND NOT toString(a.id) IN $without
  AND ($text = '' OR toLower(toString(a.id)) CONTAINS $text
       OR any(reason IN a.anomalyReasons WHERE toLower(reason) CONTAINS $text)
       OR toLower(reduce(joined = '', name IN $properties |
            reduce(longer = joined, value IN coalesce([] + a[name], []) |
              longer + coalesce(' ' + toStringOrNull(value), '')))) CONTAINS $text)
WITH a ORDER BY a.anomalyRank SKIP $skip LIMIT $limit
RETURN a.id AS account, a.anomalyRank AS rank, a.anomalyScore AS score, a.anomalyReasons AS reasons
