#' @simstudy.estimator(tail = "pareto", citation = "Kratz and Resnick (1996)")
#' The least-squares slope of the top of the Pareto quantile plot.
qq_slope <- function(x, k) {
  exponential <- log((k + 1) / 1:k)
  cov(exponential, log(x[1:k])) / var(exponential)
}
