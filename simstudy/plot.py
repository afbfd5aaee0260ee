"""simstudy's figures, on your own axes. Each function takes `ax=` and returns the axes."""

from simstudy.report.curve_plots import curves
from simstudy.report.data_plots import exponential_qq, mean_excess, pareto_qq, paths, w_plot
from simstudy.report.summary_plots import boxes, heatmap, reff

__all__ = ["boxes", "curves", "exponential_qq", "heatmap", "mean_excess", "pareto_qq", "paths", "reff", "w_plot"]
