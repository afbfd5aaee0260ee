"""Bounds on a study, far above real use. They turn a typo or a hostile file into a quick refusal."""

FILE_BYTES = 1_000_000
VALUES = 20_000
"""After aliases and interpolations are expanded."""
DEPTH = 20
TEXT_LENGTH = 10_000
LABEL_LENGTH = 100
SAMPLE_SIZE = 10**8
REPLICATIONS = 2 * 10**9
"""Over all blocks."""
BLOCKS = 10_000
CURVES = 20_000
"""Distributions times sample sizes times estimators."""
QUANTILES = 20
JOBS = 1024
SWEEP = 1000
