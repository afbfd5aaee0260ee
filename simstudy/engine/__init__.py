"""From a study to running sums: seeds, chunks, accumulation, checkpoints and workers."""
