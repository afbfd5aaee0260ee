"""Parent distributions: tail quantile functions, true values and sorted samples."""
