"""The values that steer ``solve_cover`` and the Optimizer. None can make an answer wrong.

Those that pick one method or another are in ``kcd3s.thresholds``.

Work is in search steps of a few microseconds. A gap is the incumbent less the bound, in sites.
Changing a value changes stored rows: raise the versions in ``algorithms/__init__.py``.
"""

from typing import NamedTuple

# Zero-half cuts. On covers of 250 sites at TI 2, more of any of these saves no further time.
ZERO_HALF_ROUNDS = 8
ZERO_HALF_CUTS = 20  # in a round
ZERO_HALF_ROWS = 8  # constraints in one cut; larger sums are too dense to pay

# Counting on bitsets
COUNTING_GROWTH = 30  # of the work, from one size to the next; 13 to 60 were measured

# The cover
FULL_BUDGET_SITES = 250  # the paper's largest. A node's cost grows with the cube of the size
FIRST_SEARCH_SHARE = 8  # sites squared over this many steps nearly always find a least cover
QUICK_PROOF_SHARE = 100  # most proofs end within this part of the nodes, before the long search
FIRST_TURN_SHARE = 4  # search and tree each get this part first, in case the other needs its help
COVER_RELAXATION_ROUNDS = 1000  # within 1% of the LP's value on the paper's graphs
TREE_NODES_PER_SCIP_NODE = 10  # take the same time

# The Optimizer's turns
FIRST_TURN_PER_SITE = 10  # enough for small networks, which then end in the first turn
LONGEST_TURN = 50_000  # turns double up to this, and the searches restart in each
LONGEST_TURN_PER_SITE = 100
SETTLED_TURN = 20_000  # by now the gap can be trusted, and SCIP may start
FAR_GAP = 4.5  # from here no proof will end soon, and the searches earn the time
NEAR_GAP = 2.5  # up to here the incumbent is most likely optimal, and the proof earns it
NEAR_SEARCH = 20_000  # the searches' turn while the gap is near
TREE_TURNS = 8  # the tree's turn, in turns of the searches, unless the gap is far
# exchanges find nearly all incumbents at k = 1
EXCHANGE_TURNS = 2
FAR_EXCHANGE_TURNS = 10
RECENT_CUTS_PER_SITE = 8  # a new tree keeps so many of its predecessors' cuts
RELAXATION_ROUNDS = 100, 2000  # in a turn, at least and at most
USED_LEVEL = 0.01  # a first-order solution is never quite 0; less than this counts as 0
TIDYING_SECONDS = 1.0  # past the limit, for dropping sites that cost nothing and serve nothing


class Shares(NamedTuple):
    keeper: float
    learner: float


# Of a turn. Staying connected costs one depth-first search a step for k = 1, but flows beyond.
SEARCH_SHARES = {
    "k = 1": Shares(keeper=3, learner=1 / 3),
    "after exchanges": Shares(keeper=1 / 2, learner=1 / 3),
    "k > 1": Shares(keeper=1 / 2, learner=2),
}

# The start from guessed constraints
WARM_START_STEPS_PER_SITE = 30  # more gain under 1%
WARM_START_SHARE = 0.3  # of what is left, at most; the rest is for the true constraints

# Leaps
LEAP_STEPS_PER_MEMBER = 30  # the search has then nearly settled on the known constraints
IDLE_LEAPS = 6  # in a row without a gain; each still teaches constraints
LEAPS_SHARE = 0.85  # of the limits at most, so that some is left for a bound

# Threads
MOST_THREADS = 4  # by default; more searches mostly find the same incumbents
SOLO_STEPS = 100_000  # run on one thread first, so that easy cases give the same sites every time

# The rooted model, for k = 1. Its costs are in sites of the dearest kind.
ROOTED_FROM_TURN = 5000  # before this length of turn, the tree ends more cases than it would
ROOTED_TRIAL = 4  # solves; if the tree's bound is then still a site ahead, the tree goes on
# in a round, at most; more cuts slow each solve too much
ROOTED_FLOWS = 400
ROOTED_CUTS = 60
ROOTED_GAIN = 0.02  # a round of cuts that gains less gives way to branching

# SCIP's one turn in the Optimizer
SCIP_SHARE = 0.85  # of what is left on a single thread, since it cannot be paused for the searches
SCIP_STEPS_PER_NODE_AND_SITE = 8
