// How many accounts have a score in each bin. Bin 0 is below the first edge, and the last bin has no end.
// Only the ranks after $above, up to $deepest, are counted.
// :param above => 0
// :param deepest => 1000
// :param edges => [0.01, 0.1, 1]
MATCH (a:Account)
WHERE $above < a.anomalyRank <= $deepest
WITH a.anomalyScore AS score
RETURN size([edge IN $edges WHERE edge <= score]) AS bin, count(*) AS accounts
