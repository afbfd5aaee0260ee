citation: >-
  Beirlant, J., Joossens, E. and Segers, J. (2005). Unbiased tail estimation by an extension of the generalized
  Pareto distribution. CentER Discussion Paper 2005-112, Tilburg University.
studies:
  main: beirlant_joossens_segers_2005

# Symbols for what is not in a study.
math: {rho: '\rho', index: '\gamma'}

findings:
  - source: Figures 6-7
    claim: The EGPD's path stays closer to the true value than Hill's.
    compare: median_bias
    distributions: &all ["Burr(0.5,-1,1)", "Burr(0.5,-0.5,1)", "Burr(0.5,-0.25,1)", Student-t(4), Frechet(2)]
    pairs: [[EGPD, Hill]]
    at_most: 1
  - source: Figures 6-7
    claim: The EGPD is competitive with the existing methods (taken as an optimal RMSE at most 25% above theirs).
    compare: optimal_rmse
    distributions: *all
    pairs: [[EGPD, Hill], [EGPD, M]]
    at_most: 1.25
  - source: Figure 6
    claim: Where the parent is a GPD, the EGPD's RMSE is comparable to the GPD's (taken as at most 25% above).
    compare: optimal_rmse
    distributions: ["Burr(0.5,-0.5,1)"]
    pairs: [[EGPD, GPD]]
    at_most: 1.25
    note: The two RMSE curves are alike up to k = 300; beyond, the GPD, which is exact here, goes on improving.

case_studies:
  eurgbp:
    rows: 1691
    log_returns: true
    package: {currency: GBP, days: ["1999-01-04", "2005-08-08"]}
    source: The `data` extra brings the European Central Bank's rates (pounds per euro, 1999-01-04 to 2005-08-08).
    estimators:
      Hill: {method: hill}
      GPD: {method: gpd_ml}
      EGPD: {method: egpd, rho: -0.84, rho_scale: hill}
      rho: {method: second_order, target: rho}
    numbers:
      - {measure: positive returns, printed: "805", count: positive}
      - {measure: threshold at k = 150, printed: "0.0061", estimator: Hill, k: 150, column: threshold}
      - {measure: threshold at k = 300, printed: "0.0038", estimator: Hill, k: 300, column: threshold}
      - measure: rho
        printed: "-0.84"
        estimator: rho
        k: 804
        note: Equation (3.6) at the paper's k1 gives -0.72. The figures use the printed -0.84, divided by Hill's estimate.
      - measure: least estimate
        claim: &stable The EGPD is stable near 0.25 up to k = 400 (taken as within 0.05 at k = 50, 100, ..., 400).
        estimator: EGPD
        k: {min: 50, max: 400, step: 50}
        reduce: min
        at_least: 0.2
      - {measure: greatest estimate, claim: *stable, estimator: EGPD, k: {min: 50, max: 400, step: 50}, reduce: max, at_most: 0.3}

figures:
  - number: 1
    caption: The positive daily log-returns of the euro in pounds.
    all: {data: eurgbp}
    columns: [{plot: log_histogram}, {plot: pareto_qq}]
  - number: 2
    caption: The GPD's maximum likelihood estimate of the index.
    all: {plot: paths, data: eurgbp, estimators: [GPD], ylabel: index, k: {max: 804}}
  - number: 3
    caption: W-plots of the GPD.
    all: {plot: w_plot, data: eurgbp, estimator: GPD}
    columns: &levels [{k: 150}, {k: 300}]
  - number: 4
    caption: Hill, GPD and EGPD estimates of the index.
    all: {plot: paths, data: eurgbp, estimators: [Hill, GPD, EGPD], ylabel: index, k: {max: 600}}
  - number: 5
    caption: W-plots of the EGPD.
    all: {plot: w_plot, data: eurgbp, estimator: EGPD}
    columns: *levels
  - number: 6
    caption: Median and RMSE for three Burr parents; n = 1000.
    all: {plot: curves}
    rows: [{distribution: "Burr(0.5,-1,1)"}, {distribution: "Burr(0.5,-0.5,1)"}, {distribution: "Burr(0.5,-0.25,1)"}]
    columns: &median_and_rmse [{measure: median}, {measure: rmse}]
  - number: 7
    caption: The same for Student-t and Frechet parents.
    all: {plot: curves}
    rows: [{distribution: Student-t(4)}, {distribution: Frechet(2)}]
    columns: *median_and_rmse
