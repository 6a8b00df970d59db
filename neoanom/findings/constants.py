"""The modelling choices of the search for findings, each with its reason.

One set of values serves all data. The limits on how much work the search does are in `limits.py`.

Three terms recur. A *pair* is a sender and a receiver, with all transfers between them. The *evidence* of a
structure is minus the logarithm of the number of such structures that chance would give, so a structure is a
finding if its evidence is above 0. A *hop* is a receipt followed by a payment of nearly the same amount.
"""

# Multiple testing

SCHEMES_SHARE_OF_CHANCE = 1 / 2
"""The detectors of schemes divide this share of the allowed chance findings equally among themselves. The
bounds for named shapes are loose by more than this, as benchmarks/calibration.py shows."""
MIN_SHAPE_EVIDENCE = -14.0
"""Candidate shapes with less evidence are discarded. Chance gives a million of them, so they do not even help
to rank the accounts."""
MIN_SCHEME_EVIDENCE = -6.0
"""The same for candidate schemes, of which chance then gives hundreds."""

# What amounts are usual for an account

MIN_EXPLAINED_VARIANCE = 0.04
"""If the accounts' own levels explain less of the variance of amounts, the estimate is taken for noise, and
all accounts are treated alike."""
MIN_NOISE_VARIANCE = 0.2
"""At least this share of the variance is left unexplained, so that no amount is predicted with certainty."""
SPREAD_PRIOR_PAIRS = 6.0
"""An account's variance is shrunk towards the graph's, which counts as this many pairs. Most accounts have
too few pairs for an estimate of their own."""
OUTLIER_SQUARED_RESIDUAL = 4.0
"""A pair more than two standard deviations from its prediction gets less weight in its accounts' levels, so
that a structure's first extreme pair does not explain away the others."""
MAX_SQUARED_RESIDUAL = 9.0
"""A pair counts as at most three standard deviations in its accounts' variances, for the same reason."""
HUB_OVERDISPERSION = 1 / 8
"""A hub's usual amount is only estimated, so each extreme pair already seen raises the chance of another by
this fraction."""

# Extreme amounts

MIN_TRANSFERS_PER_PAIR = 1.05
"""The totals of pairs are tested only from this mean number of transfers to a pair. With fewer, the totals
are the amounts, and the test would only repeat theirs."""
CHANCE_REPEATS = 3
"""A large total is never held to be rarer than this many chance transfers between its two accounts, since two
busy accounts build up a large total by chance alone."""
MIN_REMAINING_TAIL = 1 / 16
"""When dense groups explain many of the extreme amounts, the others are rarer than they seemed. Their tail
probability is lowered to no less than this share, since the few that remain estimate it badly."""
THRESHOLD_GROWTH = 1.5
"""Each threshold for an extreme amount admits this many times the pairs of the one before. A structure then
loses little evidence by lying between two thresholds, and a few dozen cover any graph."""
STRICT_THRESHOLD_SHARE = 1 / 64
"""A dense group too large to search is reported only at thresholds that admit less than this share of the
pairs. At looser ones, chance alone makes a giant group."""
EXTREME_STEP_COST = 0.3
"""The evidence that a step along extreme amounts must add. Without it, walks no better than chance would
never end."""
EXTREME_WALK_CREDIT = 2.0
"""The evidence that a walk may lose before it is given up, so that one weak early step does not end it."""
EXTREME_STEP_ALLOWANCE = 0.5
"""Added to each step's evidence during the walk, since a chain's own pairs raise the estimated levels of its
accounts. The final evidence leaves those pairs out, and has no such allowance."""

# Nearly equal amounts, and bursts

ALIKE_RATIO = 1.35
"""Amounts are nearly equal if the largest is at most this many times the smallest. That allows the same loss
as `MIN_HOP_RATIO`."""
MIN_PEERS = 40
"""How often accounts repeat an amount, or deal with many at once, is estimated from at least this many
accounts of similar degree. With fewer, one account would set the rate."""
EXEMPT_ACCOUNTS = 1.5
"""The repetition of this many accounts is left out of that rate, since it may be the very structure that is
being looked for."""
FLANK_WIDTHS = 2.0
"""A window of an account's pairs is compared with a stretch this many times as wide on each side of it."""
MIN_WINDOW_CONTRAST = 5.0
"""The window must be this many times as dense as those stretches. Otherwise it is just part of the account's
usual range of amounts, or of a busy season."""
FIXED_PRICE_MIN_PAYERS = 32
"""An account paid one amount by more payers than this is taken for a merchant with a fixed price."""
ONE_OFF_MAX_TIME_SHARE = 1 / 4
"""So is one whose equal amounts are spread over more than this share of all times: a price lasts."""
ONE_OFF_MAX_PAIR_SHARE = 2 / 3
"""Without times, so is one whose equal amounts make up this share of its pairs."""
FIXED_PRICE_MIN_MERCHANTS = 3
"""From this many such merchants on, fixed prices are common in the graph, and none of them is a finding."""

# Chains of hops

MIN_HOP_RATIO = 0.74
"""A payment passes a receipt on if it is at least this share of it: a mule may keep up to a quarter."""
MAX_HOP_RATIO = 1.16
"""It may also be somewhat larger, up to this multiple, since a mule may add money of its own."""
MAX_CHANCE_OF_TIMED_HOP = 0.2
"""A hop is kept only if chance would give its account fewer than this many hops as close in amount and time.
Likelier hops add next to no evidence, and would fill the memory."""
MAX_CHANCE_OF_UNTIMED_HOP = 0.05
"""The same where only amounts are compared. It is stricter, since one quantity matches by chance more often
than two."""
MIN_RATE_WINDOW = 1 / 32
"""An account's rate of payments is measured over at least this share of all times on each side of a receipt.
A shorter window would hold little but the hop itself."""
CHAIN_STEP_COST = 2.2
"""The evidence that a hop must add to a chain. Picking an account's closest hop gains about this much by
chance."""
MIN_FEE_RANGE = 1 / 16
"""Equal fees along a chain add evidence, but their range counts as at least this share of the largest fee.
Otherwise exactly equal fees would give infinite evidence."""
MIN_RELAYING_ACCOUNTS = 3
"""A fan is completed to a scatter-gather if this many of its accounts relay its money to one other account.
Two could do so by chance."""

# Trimming candidates

MAX_REMOVABLE_DEGREE = 3
"""Only accounts with at most this many pairs in a structure are tried for removal. One with more is not there
by chance."""

# Schemes in which money is passed on

MIN_CORE_EPISODES = 3
"""A scheme's core needs this many episodes, since passing money on once is common among honest accounts."""
SCHEME_BEHAVIOUR = (0.2, 0.3, 0.3, 0.2)
"""How often a scheme's episodes are assumed to keep their money, pay it to services, pay it to one account
and pay it to several. The shares are nearly even, so that no one method of laundering is favoured."""
NEGLIGIBLE_SHARE = 0.05
"""An episode that moves less than this share of its money in some way is taken not to do so at all, so that a
fee or a small purchase does not change its behaviour."""
CONSERVED_GRADES = (0.1, 0.3, 0.6, 0.9, 0.99)
"""Bin edges for the share of its money that an episode passes on. They are finer near 1, where only a fee is
missing."""
DELAY_GRADES = tuple(4.0**power for power in range(-9, 0))
"""Bin edges for how long the money stays, as a share of the period: from two minutes to three months, if the
period is a year."""
ACTIVITY_GRADES = (2, 3, 5, 9)
"""Bin edges for the number of the account's episodes. A busy account pays soon after a receipt by chance."""
MAX_EPISODE_EVIDENCE = 4.0
"""The cap on one episode's log likelihood ratio, so that a scheme's evidence must come from many."""
SPREAD_PROBABILITY = 0.75
"""The chance that a scheme continues along a first payment between two accounts that carries all the money of
both episodes. It is under 1, since every scheme ends somewhere."""
SPLIT_EXPONENT = 0.25
"""That chance falls with this power of the payment's share of the payer's money. It falls slowly, since
launderers split money, but it must fall, or an airdrop to thousands would be a scheme."""
SEPARATE_CORE_COST = 1.5
"""What a further core costs the search, in log odds. Cores joined only by a worse link are kept apart."""
MAX_LINK_CERTAINTY = 0.95
"""Links alone never make it surer than this that an episode belongs to a scheme, so that its own behaviour
always has a say."""
MIN_FOLLOWED_LOG_ODDS = -4.0
"""A scheme's money is not followed past an episode with lower log odds of belonging, about 1 in 50."""
HOPS_BEYOND_SCHEME = 3
"""How far it is followed past a scheme's direct neighbours. Each hop at least halves the odds, so more would
change no ranking."""

# Shared counterparties, and wide stars

MIN_SHARED_ACCOUNTS = 3
"""Two accounts must share this many others. With the two, that makes `MIN_SCHEME_ACCOUNTS`."""
MAX_SHARED_ACCOUNT_DEGREE = 32
"""An account with more payees (or payers) is shared by many by chance, and does not count. This also keeps
the search linear in the number of pairs."""
BYSTANDER_SHARE = 0.1
"""The share of a real structure's shared accounts that are assumed to be there by chance, so that one account
that does not fit cannot cancel the evidence of the others."""
WIDE_STAR_ALIKE_RATIO = 1.25
"""A wide star's amounts are alike if the largest is at most this many times the smallest, as are amounts kept
just under a reporting threshold."""
MIN_DISTINCT_AMOUNT_SHARE = 0.1
"""With fewer different amounts than this share of its pairs, a wide star is a shop with fixed prices."""

# Merging structures into findings

MIN_EVIDENCE_TO_EXTEND = 8.0
"""A weaker structure's further accounts join a stronger one only if they bring this much evidence together.
One account counts for at most half of it, so a single neighbour never joins."""
MIN_SCHEME_ACCOUNTS = 5
"""Anything smaller is a short path or a small star, which the tests for named shapes find."""
FLOW_OVERLAP_OVER_CHANCE = 20
"""Two flows are one scheme if they share this many times the accounts that two random sets of their sizes
would: an overlap that chance gives once in twenty times at most."""
SAME_STRUCTURE_SHARE = 0.75
"""A named shape with this share of a scheme's accounts and pairs is that scheme, and keeps its more telling
name, such as ring."""
MAX_NAMED_ACCOUNTS = 24
"""It keeps the name only up to this many accounts, which a person can take in at a glance."""
MIN_PART_SHARE = 0.25
"""A part's kind of evidence, such as large amounts, is said of the whole scheme only if the part has this
share of its accounts."""
