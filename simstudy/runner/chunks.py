"""How replications are cut into chunks.

The cut depends on n and the block size alone, and sums are merged in chunk order. That is why workers,
interruptions, later blocks and the other estimators change no bit of a result.
"""

import itertools
from dataclasses import dataclass

GROUPS = 20
"""The first block's chunks form this many groups, whose spread gives standard errors to a one-block study."""
_MOST_VALUES = 2**23
_FEWEST, _MOST = 64, 1024


def _ceil_div(a: int, b: int) -> int:
    return -(-a // b)


@dataclass(frozen=True)
class Chunks:
    replications: int
    """Per block."""
    n: int

    @property
    def size(self) -> int:
        """No chunk has more replications."""
        return min(max(_MOST_VALUES // self.n, _FEWEST), _MOST if self.n >= 100 else 16 * _MOST)

    @property
    def groups(self) -> int:
        return min(GROUPS, self.replications)

    @property
    def per_group(self) -> int:
        return _ceil_div(self.replications, self.groups * self.size)

    @property
    def in_first_block(self) -> int:
        return self.groups * self.per_group

    @property
    def in_later_block(self) -> int:
        return _ceil_div(self.replications, self.size)

    def count(self, blocks: int) -> int:
        """The number of chunks in the first `blocks` blocks."""
        return self.in_first_block + (blocks - 1) * self.in_later_block if blocks else 0

    def _place(self, chunk: int) -> tuple[int, int, int]:
        """(block, position in it, chunks in it)"""
        if chunk < self.in_first_block:
            return 0, chunk, self.in_first_block
        block, position = divmod(chunk - self.in_first_block, self.in_later_block)
        return block + 1, position, self.in_later_block

    def start(self, chunk: int) -> int:
        """The number of replications before this chunk."""
        block, position, count = self._place(chunk)
        return block * self.replications + position * self.replications // count

    def __getitem__(self, chunk: int) -> range:
        return range(self.start(chunk), self.start(chunk + 1))

    def covering(self, replications: int) -> int:
        """The fewest chunks that hold this many replications."""
        return next(chunk for chunk in itertools.count() if self.start(chunk) >= replications)

    def ends_block(self, chunk: int) -> bool:
        _, position, count = self._place(chunk)
        return position + 1 == count

    def group(self, chunk: int) -> int | None:
        return chunk // self.per_group if chunk < self.in_first_block else None
