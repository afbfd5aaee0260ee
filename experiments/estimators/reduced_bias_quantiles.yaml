# Weissman's quantile and the twelve reduced-bias ones of Beirlant, Figueiredo, Gomes and Vandewalle (2008).
# Q is equation (1.2) and Qstar is (4.1); the last digit is tau.
Q_H: {method: hill, <<: &quantile {target: quantile, p: 1/n, error: ratio}, math: 'Q_H'}
Q_M0: {method: log_spacings_ml, tau: 0, <<: *quantile, math: 'Q_{M_0}'}
Q_Mbar0: {method: log_spacings_external, tau: 0, <<: *quantile, math: 'Q_{\overline{M}_0}'}
Q_Mbarbar0: {method: log_spacings_optimal, tau: 0, <<: *quantile, math: 'Q_{\overline{\overline{M}}_0}'}
Qstar_M0: {method: log_spacings_ml, tau: 0, extrapolation: second_order, <<: *quantile, math: 'Q^*_{M_0}'}
Qstar_Mbar0: {method: log_spacings_external, tau: 0, extrapolation: second_order, <<: *quantile, math: 'Q^*_{\overline{M}_0}'}
Qstar_Mbarbar0: {method: log_spacings_optimal, tau: 0, extrapolation: second_order, <<: *quantile, math: 'Q^*_{\overline{\overline{M}}_0}'}
Q_M1: {method: log_spacings_ml, tau: 1, <<: *quantile, math: 'Q_{M_1}'}
Q_Mbar1: {method: log_spacings_external, tau: 1, <<: *quantile, math: 'Q_{\overline{M}_1}'}
Q_Mbarbar1: {method: log_spacings_optimal, tau: 1, <<: *quantile, math: 'Q_{\overline{\overline{M}}_1}'}
Qstar_M1: {method: log_spacings_ml, tau: 1, extrapolation: second_order, <<: *quantile, math: 'Q^*_{M_1}'}
Qstar_Mbar1: {method: log_spacings_external, tau: 1, extrapolation: second_order, <<: *quantile, math: 'Q^*_{\overline{M}_1}'}
Qstar_Mbarbar1: {method: log_spacings_optimal, tau: 1, extrapolation: second_order, <<: *quantile, math: 'Q^*_{\overline{\overline{M}}_1}'}
