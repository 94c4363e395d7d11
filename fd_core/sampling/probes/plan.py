"""How many rows to probe, and how much to read of each, within the entries and memory allowed."""

from dataclasses import dataclass

from fd_core.basics.errors import InputError
from fd_core.basics.limits import memory_limit, require_memory
from fd_core.basics.sizes import FEWEST_EIGENVALUES

# The promise to the user: at most 1000 n + 5 million entries.
_ENTRIES_PER_ROW, _FIXED_ENTRIES = 1000, 5_000_000
# Drawn by importance, this many rows fix a log-determinant to a few per cent.
_USUAL_COUNT = 150
# Each is twice the last, so that their differences show how much is still to be gained.
_NEIGHBOURS = (25, 50, 100, 200)
# A pool's mean is then ten times more exact than the probes' own.
_LARGEST_POOL = 10_000
# The work of joining the corner to a neighbourhood grows as the square of either. At these
# sizes it about equals that of the neighbourhoods alone.
_MOST_GIVEN, _MOST_JOINED = 500, 100
# A neighbourhood is read in strips of this height, so that little of it is computed twice.
STRIP_ROWS = 64
# A function gives its diagonal only in square tiles, each a call. This balances calls and waste.
DIAGONAL_TILE = 32
# At the usual `block_rows`, a tile this wide is 2 MB: slow beside a call, yet within the cache.
_TILE_WIDTH = 2048
# Each of the few large arrays may take this share of the memory limit.
_MEMORY_SHARE = 1 / 8
# What is kept of one probe until the end, at the widest: its candidates and its results.
_BYTES_PER_PROBE = 32_000


@dataclass(frozen=True)
class Plan:
    """The numbers of rows to probe, in their pool, and given from the corner.

    The first `joined` of the `neighbours` are also joined to the corner. `batch` neighbourhoods
    are held at once, and a task reads about `tile` entries.
    """

    count: int
    pool: int
    given: int
    neighbours: tuple[int, ...]
    joined: int
    batch: int
    tile: int

    @classmethod
    def of(
        cls,
        size: int,
        sample_size: int,
        replicates: int,
        count: int | None,
        height: int,
        itemsize: int,
    ) -> "Plan":
        """`height` is the user's `block_rows`."""
        outside, room = size - sample_size, _MEMORY_SHARE * memory_limit() / itemsize
        count = min(count or _USUAL_COUNT, outside)
        pool = min(outside, max(_LARGEST_POOL, count))
        promised = _ENTRIES_PER_ROW * size + _FIXED_ENTRIES
        # A corner so large that it takes half of the entries was the user's own choice.
        entries = max(promised - replicates * _triangle(sample_size, height), promised // 2)
        entries -= DIAGONAL_TILE * (size + pool)

        # No neighbourhood is more than half of the matrix, which is never to be held whole.
        widths = [each for each in _NEIGHBOURS if each < size // 2] or [FEWEST_EIGENVALUES - 1]
        costs = {each: size + _triangle(each + 1, STRIP_ROWS) for each in widths}
        least = size * _NEIGHBOURS[0]  # For the smallest corner that is worth giving.
        neighbours = tuple(each for each in widths if count * costs[each] + least <= entries)
        if not neighbours:
            raise InputError(
                f"{count:,} probes would read more than 1000 n + 5 million entries. "
                f"Ask for at most {(entries - least) // costs[widths[0]]:,}."
            )
        joined = sum(each <= _MOST_JOINED for each in neighbours)
        crossed = min(outside, pool + count * neighbours[joined - 1])
        require_memory(
            4 * (count * _BYTES_PER_PROBE + itemsize * crossed * _NEIGHBOURS[0]),
            f"Probing {count:,} rows",
            "Ask for fewer probes, or none",
        )
        spare = min(entries - count * costs[neighbours[-1]], 3 * room)
        given = int(min(sample_size, _MOST_GIVEN, spare // crossed))
        batch = int(min(count, max(room // (neighbours[-1] + 1) ** 2, 1)))
        return cls(
            count, pool, given, neighbours, joined, batch, int(min(height * _TILE_WIDTH, room / 8))
        )


def _triangle(rows: int, height: int) -> int:
    """The most entries computed for a symmetric block that is read in strips."""
    return rows * (rows + min(height, rows)) // 2
