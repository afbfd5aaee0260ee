"""simstudy's figures, on your own axes. Each function takes `ax=` and returns the axes."""

from simstudy.report.curve_plots import curves
from simstudy.report.data_plots import exponential_qq, mean_excess, pareto_qq, paths, w_plot
from simstudy.report.factor_plots import against
from simstudy.report.heat_maps import heatmap
from simstudy.report.loop_plot import nested_loop
from simstudy.report.summary_plots import boxes, reff
from simstudy.report.zip_plot import zip_plot

__all__ = ["against", "boxes", "curves", "heatmap", "nested_loop", "reff", "zip_plot"]
__all__ += ["exponential_qq", "mean_excess", "pareto_qq", "paths", "w_plot"]
