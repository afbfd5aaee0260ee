description: Tables 1-4 twice on the same samples, as the paper defines them and as they appear to have been computed.
defaults:
  - beirlant_figueiredo_gomes_vandewalle_2008
  - _self_
plugins: [reconstruction.py]
estimators:
  Q_M0 reconstructed:
    <<: &common {method: reconstructed_log_spacings, last_level: 0.95*n-2, target: quantile, p: 1/n, error: ratio}
    bars: 0
    tau: 0
  Q_Mbar0 reconstructed: {<<: *common, bars: 1, tau: 0}
  Q_Mbarbar0 reconstructed: {<<: *common, bars: 2, tau: 0}
  Qstar_M0 reconstructed: {<<: *common, bars: 0, tau: 0, extrapolation: second_order}
  Qstar_Mbar0 reconstructed: {<<: *common, bars: 1, tau: 0, extrapolation: second_order}
  Qstar_Mbarbar0 reconstructed: {<<: *common, bars: 2, tau: 0, extrapolation: second_order}
  Q_M1 reconstructed: {<<: *common, bars: 0, tau: 1}
  Q_Mbar1 reconstructed: {<<: *common, bars: 1, tau: 1}
  Q_Mbarbar1 reconstructed: {<<: *common, bars: 2, tau: 1}
  Qstar_M1 reconstructed: {<<: *common, bars: 0, tau: 1, extrapolation: second_order}
  Qstar_Mbar1 reconstructed: {<<: *common, bars: 1, tau: 1, extrapolation: second_order}
  Qstar_Mbarbar1 reconstructed: {<<: *common, bars: 2, tau: 1, extrapolation: second_order}
