"""Every constant that estimates how long some work takes, in seconds, for one trajectory or problem on one core.

They decide how work is done: which integrator or proof is tried, how a budget is shared, and how large a task is. They
are fixed, never taken from a clock, so that a scenario gives the same numbers on every machine and when it is resumed.
A poor one costs time or widens a gap, and cannot make a proof false. Budgets and thresholds, which say how long
something *may* take, stay beside the code that they limit.

How they were measured. The timings behind the single values were not recorded, so take each as an order of magnitude.
Two scripts measure what follows from them, and should be run after a change:

- benchmarks/integrators.py times RK4, uniformization and squaring, and sets the choice of `auto` beside the fastest.
  docs/benchmarks.md has the outcome and the machine. It does not time Krylov steps.
- benchmarks/estimates.py sets the estimated time of whole runs beside the measured one. That estimate also times small
  pilot tasks, so the script checks these constants only in sum, and loosely.

An *entry* of a chain is one of its states or transitions. A *lane* is one trajectory's place in a SIMD register. A
*fixed share* is the part of a time that does not grow with the model. The words of proofs are in docs/architecture.md.
"""

# Any evaluator.
WORKING_FLOAT = 2e-8  # each float of working memory, for an evaluator with no estimate of its own
WEIGHTED_TERM_SLOPE = 2e-7  # expanding one term of a weighted sum in one direction

# Transient probabilities of a chain. These choose the integrator.
TABLE_ENTRY = 0.12e-9  # an entry of a product, read from the chain's table in wide lanes
UNCACHED_ENTRY = 0.7e-9  # the same where the chain no longer fits the cache
NARROW_ENTRY = 1.2e-9  # the same in narrow lanes, for the largest chains
GENERATED_ENTRY = 0.05e-9  # an entry of a product in code that was generated for the chain
COMPILING_AN_ENTRY = 0.5e-3  # generating and compiling that code, for each entry, once a run
SQUARING_WIDE_MULTIPLICATION = 0.07e-9  # a multiplication in a dense product, in wide lanes
SQUARING_BLAS_MULTIPLICATION = 0.045e-9  # the same by BLAS, for larger matrices
SQUARING_NARROW_ENTRY = 0.45e-9  # an entry of the sparse products that go with those by BLAS
KRYLOV_NARROW_ENTRY = 1.2e-9  # an entry of the uniformization before the first Krylov step, in narrow lanes
KRYLOV_WIDE_ENTRY = 0.5e-9  # the same in wide lanes
KRYLOV_STEP = 0.04  # Python's share of a Krylov step
FALLBACK_MULTIPLICATION = 1e-9  # a multiplication, to limit the Krylov work before another integrator takes over
AGEING_ENTRY = 3e-10  # an entry in one step of a chain whose rates depend on time

# The long run of a chain.
LONG_RUN_ENTRY = 2e-8  # setting up an entry, whichever solver follows
ELIMINATION_UPDATE = 3e-10  # one update of the elimination
ITERATED_ENTRY = 1e-6  # an entry in all the sweeps of Gauss-Seidel together

# Proofs on a chain.
LANE_ENTRY = 0.12e-9  # one lane's visit to an entry, in the kernels of proofs and of inspected chains
TIMED_PROBLEM = 1e-6  # the fixed share of an expansion at one time
LONG_RUN_PROBLEM = 1e-6  # the fixed share of an expansion in the long run
EXCURSION_SOLUTION = 1e-4  # the fixed share of one solution by excursions
EXCURSION_ENTRY = 1e-7  # an entry in such a solution
POINT_BOUND_STEP = 1e-5  # the fixed share of a step that bounds a large chain at one point
POINT_BOUND_ENTRY = 1e-9  # an entry in such a step

# Chains with inspections.
STAGE_MATRIX = 2e-5  # the fixed share of making the matrix for one length of stage
STAGE_MULTIPLICATION = 1e-10  # a multiplication in squaring or applying that matrix
STAGE = 3e-7  # the fixed share of applying it once
INSPECTED_PROBLEM = 1e-5  # the fixed share of an expansion

# Components.
LAW_VALUE = 2e-8  # a lifetime law at one time
STANDBY_TABLE = 2.5e-4  # tabulating the life of a pair of standby units
STANDBY_VALUE = 1.5e-6  # the last convolution of a standby group, at one time
CLOSED_FORM_VALUE = 4e-8  # one value of a component with a closed form
TESTED_VALUE = 1e-6  # one value of a component with proof tests
RENEWED_VALUE = 6e-7  # one value of a renewed component

# Structures.
DIAGRAM_NODE = 3e-10  # a node of the decision diagram, for one value
DIAGRAM_NODE_SLOPE = 1e-8  # a node in the pass for a gradient or a proof
DIAGRAM_NODE_RANGE = 1e-9  # a node in the pass for a range alone
DIAGRAM_NODE_EXPANDED = 6e-8  # a node in the arithmetic of expansions, for each member and direction
MEAN_LIFE_POINT = 3e-8  # a point of the integral for the mean life, without its members and diagram
CURVE_POWER_POINT = 6e-9  # a member's reliability at one point, where its cumulative hazard is a power of time
CURVE_LAW_POINT = 4e-8  # the same for another law
CURVE_CHAIN_POINT = 2e-7  # the fixed share of the same for a chain
CURVE_MATRIX_ENTRY = 1.5e-9  # each element of that chain's dense matrix, at one point
TIME_MEAN_FLOAT = 3e-8  # each working float at one point of a mean over time

# Plants.
TWO_STATE_VALUE = 2e-8  # one value of a part with two states
TWO_STATE_EXPANSION = 1e-6  # one expansion of it
JOINING_NODE = 5e-9  # a node of the diagram that joins independent parts, for one value
JOINING_NODE_EXPANDED = 6e-7  # the same for one expansion
SERIES_INPUT_EXPANDED = 1e-7  # each input in an expansion of modules in series
SERIES_INPUT_POINT = 1e-8  # each input at one point of the integral for their mean life
LIFE_BOUND_PRODUCT = 5e-8  # the fixed share of a product of matrices, in the bound on that mean life
LIFE_BOUND_MULTIPLICATION = 5e-11  # a multiplication in such a product
LIFE_BOUND_PANEL = 4e-7  # the fixed share of a panel of that bound, and again for each module
LIFE_BOUND_MATRIX_ENTRY = 1e-9  # each element of a module's matrix, in one panel
PRODUCTION_PRODUCT = 5e-9  # a product of two chances, in combining the modules' capacities

# Multi-state models and formulas.
MULTISTATE_PRODUCT = 1e-8  # a product of two chances, in composing the members' levels
MULTISTATE_PRODUCT_EXPANDED = 3e-8  # the same in an expansion, for each pass
FORMULA_TERM_EXPANSION = 1e-6  # expanding a term of a formula that is a single input

# Linear equations.
RK4_OPERATION = 1.2e-8  # each derivative and each operation of the forcing, in one step of RK4
EXPONENTIAL_OPERATION = 1.3e-10  # a multiplication and an addition in one lane of a matrix exponential
EXPONENTIAL_VALUE = 1.2e-8  # checking and writing one of its values
TAYLOR_STEP = 5e-8  # a Taylor step, without its forcing
TAYLOR_OPERATION = 6e-10  # an operation of the forcing at one point
TAYLOR_FUNCTION = 1.5e-8  # more for a power, exp, log or sqrt, unless all trajectories share its value
TAYLOR_VALUE = 1e-8  # one derivative at one output time

# Methods and runs.
BRANCHING_ROUND = 4e-3  # the fixed share of a round of branch and bound
BRANCHING_PART = 2e-6  # one part of a box in such a round, besides its expansion
GUARD_CHECK = 1e-3  # the fixed share of checking a task's ranges against sample points
MEMBER_RANGE = 1e-3  # the range of one member for an overview, however cheap its evaluations
TASK_MEMBER = 3e-3  # the least that a task is sized to take, for each member of its models
TASK_FLOAT = 2e-9  # each float of a task's corners and results
FILE_BYTE = 2e-9  # a byte of the result file, to blank it and then to fill it
