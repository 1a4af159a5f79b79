"""Every size limit. A request past one raises ``LimitError`` before the work starts."""

from dnaenum.errors import LimitError

#: Letters in a strand that is counted or ranked as a whole. Streamed chains have no limit.
MAX_LENGTH = 10**8
#: Letters for the paper's recurrence, which takes one step for each.
MAX_RECURRENCE = 10**6
#: Letters in one block of a chain.
MAX_BLOCK = 20_000
#: States of the machine for the local rules, before equal ones are merged.
MAX_STATES = 200_000
#: Letters that a local rule may look back on: the run limit, a motif or a window.
MAX_SPAN = 1_000
#: Items or bytes in one state of a user's step. A state that grows past it would never repeat.
MAX_STATE_SIZE = 1_000
#: Letters and groups in a regular expression, with its repeats written out.
MAX_PATTERN = 5_000
#: The amount that a tally adds for one letter, in a distribution or a generating function.
MAX_AMOUNT = 1_000
#: Merged states for the generating function in x.
MAX_SERIES_STATES = 6_000
#: Merged states for the generating function in x and y.
MAX_WEIGHTED_STATES = 150
#: States of a transfer matrix that is written out; merged states on cycles for a closed form.
MAX_MATRIX_STATES = 500
#: States of a machine that is drawn, or given probabilities.
MAX_GRAPH_STATES = 2_000
#: Degree of a polynomial whose roots are all found, or are given as algebraic numbers.
MAX_DEGREE = 100
#: Merged states for a count to so many digits with no GC range.
MAX_APPROXIMATE_STATES = 1_000
#: Points on the circle for one such count. Most rules need fewer than two for each digit.
MAX_POINTS = 50_000
#: Merged states for a recurrence at one GC share.
MAX_DIAGONAL_STATES = 60
#: The size of that problem, d²·e, where the integrand has about d poles and degree e in t. The
#: time grows as the size to the power 3.5, and is about a minute at the limit.
MAX_DIAGONAL_SIZE = 700
#: Terms of the saddle-point series, after the first.
MAX_ORDER = 50
#: Multiplications for one power of a transfer matrix, in an estimate.
MAX_POWER_WORK = 10**9
#: Estimated bytes of counts that one method holds at a time.
MAX_TABLE_BYTES = 1_500 * 10**6
#: Estimated seconds for one count or one rank.
MAX_SECONDS = 6 * 3600
#: Significant digits of a constant.
MAX_DIGITS = 10_000
#: Bytes in a file that becomes a pool or a record of codewords.
MAX_FILE_BYTES = 4 * 2**30
#: Letters in a strand whose damaged reads are mended. Longer ones decode from clean reads only.
MAX_MENDED_LENGTH = 20_000
#: Distinct k-mers in the graph of an assembly, which takes about 50 bytes for each.
MAX_ASSEMBLED_KMERS = 10**8
#: Rows in one report over a range of lengths or weights.
MAX_ROWS = 100_000
#: Threads for one batch.
MAX_THREADS = 256


def require_within(what: str, value: int, limit: int, advice: str = "") -> None:
    """Raise ``LimitError`` if ``value`` is above ``limit``."""
    if value > limit:
        shown = f"{value:,}" if value < 10**18 else f"above 2^{(value - 1).bit_length() - 1}"
        message = f"{what} is {shown}, and the limit is {limit:,}"
        raise LimitError(f"{message}; {advice}" if advice else message)
