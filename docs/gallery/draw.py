"""Run the packaged examples, and write the gallery's page and figures: python docs/gallery/draw.py [NAME ...]."""

import sys
from pathlib import Path

import simstudy
from simstudy import plot
from simstudy.report.sheet import Sheet
from simstudy.study import yaml_text
from simstudy.study.examples import examples

HERE = Path(__file__).parent
INTRODUCTION = """\
# Gallery

Each of these twelve kinds of study is a short file. `simstudy new NAME --from EXAMPLE` copies one for you to edit, and
`simstudy run EXAMPLE` runs it as it is. The figures are drawn by [`simstudy.plot`](python.md#figures), from the studies as shown.
"""


def panels(function, varying, values, **options):
    return [(function, {varying: value, **options}) for value in values]


def by_rule(estimator):
    return plot.heatmap, {"measure": "mdae", "by": "gamma,rho", "k": "selected", "estimators": [estimator]}


def against_shape(measure, target):
    return plot.against, {"measure": measure, "by": "gamma", "only": {"n": 25, "target": target}}


PREMIUM = ["Premium, Hill", "Premium, corrected Hill"]
THETA = ["Intervals", "Runs of 5", "Runs of 20"]
FIGURES = {
    "quantile_table": [[by_rule("hill"), by_rule("corrected_hill")], [by_rule("moment"), by_rule("gpd_pwm")]],
    "tuning_curve": [[(plot.against, {"measure": "reff", "by": "share"})]],
    "growing_samples": [[(plot.against, {"measure": "median", "by": "n"})]],
    "window_of_levels": [[(plot.heatmap, {"measure": "mae", "k": (50, 200)})]],
    "known_threshold": [
        [against_shape(measure, target) for measure in ("bias", "rmse")] for target in ("index", "scale")
    ],
    "rival_intervals": [
        panels(plot.curves, "measure", ["coverage", "median_width"]),
        panels(plot.zip_plot, "estimator", ["GPD, asymptotic", "GPD, profile"]),
    ],
    "own_target": [panels(plot.curves, "measure", ["bias", "rmse"], estimators=each) for each in (None, PREMIUM)],
    "maxima_or_thresholds": [panels(plot.curves, "distribution", ["independent", "ARMAX"])],
    "own_sampler": [panels(plot.curves, "measure", ["bias", "rmse"], estimators=each) for each in (None, THETA)],
    "censored_and_truncated": [
        [(plot.curves, {"distribution": law, "measure": measure}) for measure in ("median", "rmse")]
        for law in ("0.3 censored", "truncated")
    ],
    "covariate": [panels(plot.curves, "measure", ["bias", "rmse"])],
    "r_function": [panels(plot.curves, "measure", ["median", "rmse"], n=1000)],
}


def page():
    parts = [INTRODUCTION]
    for name in FIGURES:
        study = examples()[name]
        question = yaml_text.load(study)["description"]
        parts.append(f"## {name}\n\n{question}\n")
        for file in sorted(study.parent.glob(f"{name}.*"), key=lambda file: file != study):
            text = file.read_text(encoding="utf-8").removeprefix(f"description: {question}\n")
            parts.append(f"```{file.suffix[1:].replace('yaml', 'yml')}\n{text}```\n")
        parts.append(f"![{name}](gallery/{name}.png)\n")
    return "\n".join(parts)


def draw(name):
    results = simstudy.run(examples()[name], out=HERE.parent.parent / "build" / "gallery" / name, overwrite=True)

    def panel(function, options):
        return lambda ax: function(results, ax=ax, **options)

    rows = [[panel(*each) for each in row] for row in FIGURES[name]]
    Sheet(name, "", rows).draw(HERE, formats=["png"], dpi=120)


if __name__ == "__main__":
    for name in sys.argv[1:] or FIGURES:
        draw(name)
    (HERE.parent / "gallery.md").write_text(page(), encoding="utf-8")
