"""Every tuning number of the default engine and of tightening, with its reason.

None can make a certificate false. They decide only how good seeds are, and what they cost. Work is
counted in nodes visited and arcs followed.
"""

# Allowances of work

LITTLE_WORK = 250_000
"""This much takes a few milliseconds, so nothing is gained by saving it."""
ALLOWED_SWEEPS = 64
"""Refining may take this many times n + m, which ordinary networks stay under at any k."""
LEAST_ALLOWANCE = 3e8
"""A small graph gets a few seconds' worth all the same, since noise does not shrink with it."""
MOST_OVERSHOOT = 3
"""Plans rest on forecasts. A stage that takes this many times its allowance is cut off."""
EXTRA_SHARE = 0.04
"""What only improves a figure, such as the gains, may add this share to a run's work."""
DEFAULT_RATIO = 0.95
"""The default run goes toward this ratio, which most networks allow for little more work."""
PROOF_SHARE = 3
"""That proof may take this many times the work of choosing."""
LEAST_PROOF_WORK = 4e7
"""It may take about a third of a second's worth if that is more."""
COMPARISON_FACTOR = 2
"""A comparison plans for this many times that work, since its limits are what it is for."""

# When choosing stops

LOSS = 0.007
"""The share of the spread that noise may cost, with the error of measuring that included."""
FEW_PICKS_CAUTION = 5
"""The loss is a sum over the picks near the margin, so few picks measure it badly."""
FEWEST_PICKS = 16
"""That caution stops growing here, or one seed would cost the most."""
LEAST_COVERED = 2000
"""With fewer covered draws, a rival that is better by `LOSS` could go unseen."""
MOST_GROWTH = 4.0
"""A forecast is not trusted for a larger step of a pool."""
MOST_PLANNED_GROWTH = 16.0
"""Where the final size is known, steps serve only to check the cost of a draw, and are longer."""
LEAST_GROWTH = 1.4
"""A smaller step would not pay for its greedy run."""
OPENING_SHARE = 1 / 16
"""Draws that read this share of the graph cost less than a greedy run."""

# Whole worlds

LEAST_WORLDS = 64
"""A seed that misses a giant cascade now and then hides, on average, less than `LOSS` from them."""
WORLD_BONUS = 1.5
"""Work on worlds does this much more than it seems: it is quicker, and its coins are stratified."""
CAUTIOUS_EXPONENT = 2 / 3
"""The loss falls about this fast from the small samples on which the two ways are compared."""
BOUND_SHARE = 1 / 3
"""Worlds bound nothing, so a quick run then makes reverse draws for this share of their work."""
ROUGH_RATIO = 0.85
"""It plans that bound for this ratio, which is about what choosing on reverse draws proves."""
WORK_AFTER_A_STOP = 1e7
"""A stopped run takes half that share, and no more than this: about a tenth of a second."""

# Weak cascades

SCORING_SHARE = 1 / 8
"""Scoring seeds forward may take this share of the sampling that it could spare."""
SWEEPS_BETWEEN_WALKS = 8
"""A try costs less than this many sweeps of draws, which also show which of its seeds overlap."""
FLAT_SHARE = 1 / 4
"""Sampling that is not on course to end has this share of its allowance to beat the walks."""
RIVALS_PER_PICK = 64
"""Each pick may overlap this many nodes that rank about as high."""
MOST_SPACED = 10_000
"""More picks would take long to keep apart, one by one."""

# A giant cascade with no seed to stop at

UNSTOPPED_SWEEPS = 4
"""Where a hub can be settled, that is done before searches have taken this many times n + m."""
HUB_SETS = 100
"""This many whole sets give a node's chance of reaching the hub to within 5%, before smoothing."""
GIANT_HITS = 80_000
"""This many draws that meet the hub bound its worth to within 2%."""
LEAST_MISS = 1e-3
"""No seed is trusted to miss the giant less often than this."""

# Measuring noise

USUAL_EXPONENT = 0.8
"""How fast the loss falls on real networks, until it is measured."""
PICKS_FOR_HALF_TRUST = 200
"""Leads over few picks are too noisy to measure that from."""
CLEAR_GAIN = 20
"""While the last pick gains fewer sets, leads can fall faster for a step than the loss does."""
LIKELY_RISE = 0.2
"""The exponent rises as the sample grows and more gains stand clear of the noise."""

# Settling, and the cap

CLEARANCE = 2.5
"""A settled pick's √gain is this far above the margin's: five standard deviations."""
LEAST_TO_SETTLE = 0.01
"""Seeds that meet a smaller share of the draws save no work as stops, and only loosen the bound."""
GIANT_SET = 16
"""Sets of this mean size come from a giant cascade, whose nodes all tie."""
PRICE_OF_WORK = 0.001
"""The share of the spread that a cap may hide for each factor of e that it saves."""

# Guesses, which only save time

LEAST_MARGIN_SHARE = 0.4
"""A margin is rarely under this share of what a smaller sample made of it."""
A_LITTLE_UNDER = 0.97
"""A spread from the sample that chose the seeds runs a few percent high."""

# Passes of the dual

ENTRIES_PER_WORK = 8
"""A pass reads this many entries, or one node, in the time of a visit."""
PASS_OVERHEAD = 20_000
"""A pass over an empty pool takes as long as this many visits."""
FREE_PASSES = 8
"""This many passes close most of the gap to the linear program."""
EARLY_DUAL_SHARE = 1 / 3
"""They may add this share to choosing if a tight proof follows, which they can make needless."""
MOST_GIVEN = 0.03
"""They cannot if the settled seeds' sets, which count as covered, add this share to the bound."""

# The figures of a result

PRECISION = 0.02
"""The half-width of the spread's 95% interval, as a share."""
GAIN_SETS = 20_000
"""The covered draws that share the spread out among the seeds: enough for a gain of 0.1%."""
ORDERING_SETS = 1000
"""The first seed is chosen on this many sets, which tells gains 3% apart."""
ORDERING_SHARE = 0.12
"""They are fewer if they would add more than this share to the work of a run that is not quick."""
LEAST_TO_REORDER = 64
"""A seed that gains fewer sets was better placed by the sample that chose it."""
FAR_AHEAD = 4
"""A gain of this many times all later ones is first on any sample."""

# Tightening. The *leeway* is how far a confidence limit lies from its count, as a share.

PREFIX_SHARE = 1 / 8
"""The part of the allowed gap that may go to seeds at which searches stop."""
LONGER_PREFIX = 1 / 3
"""When work is short, such seeds may cost this part of what an unfinished dual leaves open."""
CAP_SHARE = 1 / 25
"""The part that may go to the cap."""
DUAL_SHARE = 1 / 12
"""The part that may go to an unfinished dual."""
LEEWAY_SHARE = 0.35
"""The part that the first round plans for the upper confidence limit."""
FIRST_LEEWAY = 0.01
"""A first round aims no finer, since the gap may turn out not to close."""
LEAST_SLACK = 0.0001
"""No run can make the draws for a smaller gap."""
FIRST_PASSES = 24
"""Most duals get there in this many passes."""
MOST_PASSES = 1000
"""A dual that takes more is at its limit."""
FINE_LEEWAY = 0.004
"""Before a ratio is given up, the confidence limits come this close, or close beside the gap."""
TEST_SHARE = 0.6
"""The part of the room that a test of the seeds plans to use."""
FINEST_TEST = 3
"""A test far finer than the upper limit would be wasted."""
ESTIMATE_AS_TEST = 0.05
"""At the δ of a test, the lower limit of an estimate is about this far under its mean."""
CLEAR_GAP = 8
"""An LP gap of this many times the leeway is not noise."""
LAST_LEEWAY_SHARE = 1 / 16
"""With a leeway of this part of the allowed gap and still no room, more draws will not help."""
DUAL_LEEWAY_SHARE = 1 / 8
"""A dual that is within this part of the leeway of its optimum has no more to give."""
STEADY_GAP = 0.2
"""An LP gap that changes by less in a round is taken as real."""

# Several objectives

SHARE_PRECISION = 0.01
"""That of the spread in a group or a scenario: plans that differ by 3% can then be told apart."""
SHARES_WORK = 1 / 8
"""The part of the allowance for such estimates, which a group that is hardly reached would pass."""
PILOT_SHARE = 1 / 8
"""The part of that work for the pilot that finds the size of such an estimate."""
GIANT_SEARCH = 256
"""Searches of this mean work run through a giant cascade, and need seeds to stop at."""
GIANT_LEAD = 16
"""A seed that gains this many times the margin holds such a cascade, and any plan needs it."""
MAXIMIN_LOSS = 0.01
"""The part of the least share that noise may cost; each pool covers enough draws to see that."""
TIE_BREAK = 1e-4
"""The total's weight beside the least share, so that it only decides what that leaves free."""
MOST_LEVELS = 10
"""Bisection has then found the level far more finely than the pools can show it."""
MOST_COVERED = 280_000
"""All the pools together cover no more. Many shares are evened out less finely than this shows."""
NEGLECTED = 1 / 64
"""A share under this part of what one seed could give, as 0 is, is not worth measuring finely."""
MOST_HALVINGS = 3
"""For a ratio, the limits' leeway is halved no more often, since each takes four times the work."""
SHARE_AFTER_A_STOP = 1 / 16
"""A stopped plan's bound takes this share of the work so far, and so do its tests."""
WEIGHT_UPDATES = 16
"""Multiplicative updates have by then come within the bound's other losses."""

# Swaps

SWAP_RIVALS = 500
"""A search lists this many rivals and one more for each seed, and as many for the objectives."""
SWAP_WORK = 1.5
"""A run of swaps may read this many entries for each draw, since a small pool repays few swaps."""
LEAST_SWAP_WORK = 2e6
"""It may read this many in any case, which take about a hundredth of a second."""
SWAP_OVERHEAD = 5000
"""Choosing a node to swap in takes as long as this many entries, beside weighing the gains."""
GAINS_PER_ENTRY = 4
"""Gains lie side by side, so this many are weighed in the time of an entry."""
SWAP_PATIENCE = 4
"""Swaps end once this many for each pick have failed in a row."""
SWAP_LEVELS = (1.2, 1.05)
"""Swaps lift the shares under these multiples of the least: first many, and then the lowest."""
MOST_TO_BRANCH = 40
"""Among more nodes than this, branch and bound would seldom finish."""
MOST_BRANCHES = 2000
"""It gives up after this many branches, which take some hundredths of a second."""
SMALL_PROBLEM = 4e6
"""A few seeds that were chosen with less work are always mended, since nobody waits for that."""
MOST_MENDING_COVERED = 32_000
"""A pool for mending covers no more draws, which show any lead worth the wait."""
MOST_SAVINGS = 16
"""For a reach, cheaper seeds are sought this many times over."""
LARGE_PICK = 1 / 20
"""A seed that takes this share of a budget may have kept out better ones, and calls for swaps."""
