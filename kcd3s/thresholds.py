"""Every threshold that picks a method, with its reason.

A threshold may change how long an answer takes, and how near it comes to its bound. It never
changes what is asked, what is valid, or what is said of a placement. Code reads each one as
``thresholds.NAME`` when it needs it, so a test can force any method on any input.

Changing a value can change stored rows: raise the versions in ``algorithms/__init__.py``.
"""

# Who has a route to whom (connectivity/choice.py). A network counts as a detailed map, whose fibre
# is walked, if it has more sites than the first value and fewer links for each than the second.
DETAILED_SITES = 300  # up to here, tables of all pairs are quick
DETAILED_LINKS_PER_SITE = 1.15  # backbones have 1.2 to 2
DETAILED_DENSE_SITES = 3000  # up to here, the searches for a k-CD3S repay a map's huge reach graph

# Where the fibre is walked
TURNING_PAIRS = 1_500_000  # in reach; with more, the model with turns is no quicker than walks
SPREAD_OUT_SITES = 600  # more candidates are first thinned out, so that the tree can take them
WALKED_LOSSES = 20_000  # a placement with more losses to try is first thinned out to a valid part
# Links times places, as a check walks all places for each cut. Past this, the search seldom finds a
# good placement in ten seconds, so it begins without the huts on short links.
HUT_WORK = 2_000_000
FEW_HUTS = 1000  # leaving out no more than these would not speed such a network up
BYPASS_WORK = 1_000_000  # links times huts; from here it pays to try failures past the empty huts

# The start of a search
WARM_START_SITES = 2000  # up to here, finding each breaking failure in turn takes about a second
MINIMAL_CUT_WORK = 4e8  # arcs, a second or so, for making each site's neighbourhood a minimal cut
SCANNED_MEMBERS = 400  # among more, a ranking finds the member of least loss sooner than a scan

# The compiled tree, or SCIP
TREE_SITES = 600  # past this, the compiled tree's dense tableau no longer fits in a CPU's cache
SPARSE_DEGREE = 5  # up to this mean degree, SCIP's sparse simplex and general cuts beat the tree
SHORT_CONSTRAINT = 8  # sites; general cuts and strong branching pay on constraints up to this long
SCIP_ARCS = 12_000  # on a larger graph, SCIP does not get past the first LP in seconds
COVER_SCIP_ENTRIES = 20_000  # the same for the matrix of the paper's cover

# Zero-half cuts
ZERO_HALF_LENGTH = 20  # the constraints' median length, past which no small sum is violated
ZERO_HALF_NODES = 300  # a tree that took so many nodes is worth cuts the next time

# Counting on bitsets
COUNTING_SITES = 100, 5000  # below, the tree ends within its first turns; above, a table is 25 MB
COUNTING_PICKS = 12  # sites in the incumbent; with more, no case that was tried ends
COUNTING_STEPS = 20_000_000  # about a minute; counting stops while its forecast is above this
COUNTING_ALONE = 500_000  # up to this forecast, a second or two, it gets all the time

# The rooted model, for k = 1
ROOTED_ARCS = 25_000  # past this or the next, one solve takes over ten seconds
ROOTED_ENTRIES = 300_000
LIFTED_ENTRIES = 100_000  # past this, the rule on grandparents costs more time than it gains
USEFUL_CLUSTERING = 0.2  # below this, as on random graphs, the model gains nothing
GEOMETRIC_CLUSTERING = 0.47  # a reach in km gives over 0.5; below, the tree wins at a small gap

# Routes and cards
ADMITTED_STOPS = 1500  # among more, Floyd-Warshall takes seconds to find the best possible routes
BRANCHED_K = 3  # past this, losses are too many to try where k separate routes settle them all
CARD_PROOF_SIZE = 1_000_000  # regenerations times sites; past it, even the first LP takes long
SPARE_FLOW_VARIABLES = 60_000  # past this, even the first LP takes longer than ten seconds
# Losses of several regenerators are tried one by one up to here, which takes a few seconds. Beyond,
# the spare cards are a number that is safely enough, and the answer says so.
SPARE_LOSSES = 3000
SPARE_MOVES = 300_000  # of a demand in a loss
