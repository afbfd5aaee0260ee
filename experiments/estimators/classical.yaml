# Index estimators for gamma of any sign.
Moment: {method: moment}
Mixed moment: {method: mixed_moment}
Pickands: {method: pickands}
GPD ML: {method: gpd_ml}
ERM: {method: erm}
