"""The columns of each Parquet table. Plain types only; a figure that does not exist is null."""

import pyarrow as pa

FORMAT_VERSION = 2


def _schema(text: str = "", whole: str = "", real: str = "", flags: str = "") -> pa.Schema:
    kinds = ((text, pa.string()), (whole, pa.int64()), (real, pa.float64()), (flags, pa.bool_()))
    fields = {name: kind for names, kind in kinds for name in names.split()}
    fields |= {"distribution": pa.string(), "n": pa.int64(), "estimator": pa.string()}
    leading = [name for name in ("distribution", "n", "estimator", "k") if name in fields]
    return pa.schema([(name, fields[name]) for name in dict.fromkeys([*leading, *fields])])


_FIGURES = "p x truth mean mean_se median bias bias_se mse mse_se rmse rmse_se"
_INTERVALS = "coverage coverage_se width width_se"

SCHEMAS = {
    "curves": _schema(
        "target target_settings error", "k replications valid interval_valid", f"{_FIGURES} amse {_INTERVALS}"
    ),
    "optimal": _schema(
        "method target target_settings error baseline stopped note",
        "replications blocks valid df",
        "p x truth k0 k0_se fraction fraction_se mean mean_se bias bias_se mse mse_se rmse rmse_se reff reff_se "
        "rmse_cv rmse_cv_se reff_cv reff_cv_se",
        "best near_best wild",
    ),
    "selection": _schema(
        "rule target target_settings error",
        "replications valid clipped interval_valid",
        f"k_median k_q25 k_q75 k_mean k_sd {_FIGURES} ratio ratio_se {_INTERVALS}",
    ),
    "boxes": _schema(
        "level target target_settings error", "k replications valid", "p x truth min q05 q25 median q75 q95 max"
    ),
}
