description: Every index estimator at its optimal level, and every rule for k, over a standard set of parents.
defaults:
  - distributions: standard
  - _self_
seed: 1
sample_sizes: [1000]
replications: 200
blocks: 5
k: {min: 5, max: 0.9*n, points: 120}
medians: false
boxes: []
estimators:
  Moment: {method: moment}
  Mixed moment: {method: mixed_moment}
  Generalized Hill: {method: generalized_hill}
  Pickands: {method: pickands}
  GPD ML: {method: gpd_ml}
  GPD PWM: {method: gpd_pwm}
  GPD moments: {method: gpd_moments}
  GPD EPM: {method: gpd_epm}
  GPD Zhang-Stephens: {method: gpd_zhang_stephens}
  GEV ML: {method: gev_ml}
  GEV PWM: {method: gev_pwm}
  ERM: {method: erm}
  ERM corrected: {method: erm_corrected}
  Hill: {method: hill}
  Smoothed Hill: {method: smoothed_hill}
  Trimmed Hill: {method: trimmed_hill, trim: 3}
  Kernel Hill: {method: kernel_hill}
  Mean of order 0.5: {method: mean_of_order_p, order: 0.5}
  de Vries: {method: de_vries}
  Generalized jackknife: {method: generalized_jackknife}
  Corrected Hill: {method: corrected_hill}
  Corrected order 0.5: {method: corrected_mean_of_order_p, order: 0.5}
  M: {method: log_spacings_ml}
  M-bar: {method: log_spacings_external}
  M-double-bar: {method: log_spacings_optimal}
  EGPD: {method: egpd}
  Hill, plug-in AMSE: {method: hill, select: plugin_amse}
  Hill, Guillou-Hall: {method: hill, select: guillou_hall}
  Hill, Drees-Kaufmann: {method: hill, select: drees_kaufmann}
  Hill, minimum distance: {method: hill, select: minimum_distance}
  Hill, Kolmogorov-Smirnov: {method: hill, select: kolmogorov_smirnov}
  Hill, Reiss-Thomas: {method: hill, select: reiss_thomas}
  Hill, path stability: {method: hill, select: path_stability}
  Hill, double bootstrap: {method: hill, select: double_bootstrap}
  Corrected Hill, path stability: {method: corrected_hill, select: path_stability}
  Generalized Hill, path stability: {method: generalized_hill, select: path_stability}
  Moment, AMSE: {method: moment, select: amse}
  Moment, Reiss-Thomas: {method: moment, select: reiss_thomas}
  Moment, path stability: {method: moment, select: path_stability}
  ERM, AMSE: {method: erm, select: amse}
