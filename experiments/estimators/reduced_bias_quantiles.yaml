# Weissman's quantile and the twelve reduced-bias ones of Beirlant, Figueiredo, Gomes and Vandewalle (2008).
# Q is equation (1.2) and Qstar is (4.1); the last digit is tau.
Q_H: {method: hill, <<: &quantile {target: quantile, p: 1/n, error: ratio}}
Q_M0: {method: log_spacings_ml, tau: 0, <<: *quantile}
Q_Mbar0: {method: log_spacings_external, tau: 0, <<: *quantile}
Q_Mbarbar0: {method: log_spacings_optimal, tau: 0, <<: *quantile}
Qstar_M0: {method: log_spacings_ml, tau: 0, extrapolation: second_order, <<: *quantile}
Qstar_Mbar0: {method: log_spacings_external, tau: 0, extrapolation: second_order, <<: *quantile}
Qstar_Mbarbar0: {method: log_spacings_optimal, tau: 0, extrapolation: second_order, <<: *quantile}
Q_M1: {method: log_spacings_ml, tau: 1, <<: *quantile}
Q_Mbar1: {method: log_spacings_external, tau: 1, <<: *quantile}
Q_Mbarbar1: {method: log_spacings_optimal, tau: 1, <<: *quantile}
Qstar_M1: {method: log_spacings_ml, tau: 1, extrapolation: second_order, <<: *quantile}
Qstar_Mbar1: {method: log_spacings_external, tau: 1, extrapolation: second_order, <<: *quantile}
Qstar_Mbarbar1: {method: log_spacings_optimal, tau: 1, extrapolation: second_order, <<: *quantile}
