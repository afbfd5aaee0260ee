"""When and where it is computed: random streams, chunks, the memory budget, checkpoints and workers."""
