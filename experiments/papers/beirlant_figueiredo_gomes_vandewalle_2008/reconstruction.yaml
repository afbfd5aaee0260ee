description: Tables 1-4 twice on the same samples, as the paper defines them and as they appear to have been computed.
defaults:
  - beirlant_figueiredo_gomes_vandewalle_2008
  - _self_
plugins: [reconstruction.py]
estimators:
  Q_M{tau} reconstructed:
    <<: &common {method: reconstructed_log_spacings, grid: {tau: [0, 1]}, last_level: 0.95*n-2, target: quantile, p: 1/n, error: ratio}
    bars: 0
    math: 'Q_{M_{tau}}\text{ reconstructed}'
  Q_Mbar{tau} reconstructed: {<<: *common, bars: 1, math: 'Q_{\overline{M}_{tau}}\text{ reconstructed}'}
  Q_Mbarbar{tau} reconstructed: {<<: *common, bars: 2, math: 'Q_{\overline{\overline{M}}_{tau}}\text{ reconstructed}'}
  Qstar_M{tau} reconstructed: {<<: *common, bars: 0, extrapolation: second_order, math: 'Q^*_{M_{tau}}\text{ reconstructed}'}
  Qstar_Mbar{tau} reconstructed: {<<: *common, bars: 1, extrapolation: second_order, math: 'Q^*_{\overline{M}_{tau}}\text{ reconstructed}'}
  Qstar_Mbarbar{tau} reconstructed: {<<: *common, bars: 2, extrapolation: second_order, math: 'Q^*_{\overline{\overline{M}}_{tau}}\text{ reconstructed}'}
