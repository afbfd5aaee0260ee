"""The sentences under a study's table."""

import re

from simstudy.report import measures
from simstudy.report.design import Design, Point, grouped, positions, split
from simstudy.report.labels import Label, listed, phrase, symbol
from simstudy.report.measures import heading
from simstudy.report.views import View

_MOST_NOTES, _MOST_PLACES = 12, 6
_STOPS = {"precision": "The precision was reached", "max_blocks": "max_blocks was reached before the precision"}


def preamble(design: Design, view: View, points: list[Point], shown: list[str]) -> Label:
    """What a reader must know of the figures in `shown`."""
    rows = [point.row for point in points]
    counts = sorted({row["replications"] for row in rows})
    facts: list[str] = [f"True value {rows[0]['truth']:.6g}."] * (len({row["truth"] for row in rows}) == 1)
    facts.append(f"Replications: {counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1) + ".")
    if {"bias", "reff", "ratio", *measures.ERROR_SIZES} & set(shown):
        facts.append(f"Errors are {measures.error_text(rows[0]['error'])}.")
    for name, meaning in (("mae", "mean"), ("mdae", "median")):
        facts += [f"{heading(name)} is the {meaning} absolute error."] * (name in (*shown, view.criterion))
    size, k = heading(view.criterion), symbol("k")
    if view.kind == "optimal" and view.criterion != "rmse":
        facts.append(phrase("The optimal ", k, f" has the least {size}."))
    if {"reff", "reff_cv"} & set(shown):
        facts.append(phrase("REFF is against ", design.baselines(points), f", by {size}" * (size != "RMSE"), "."))
    if "ratio" in shown:
        ratio = phrase(f"the {size} at the selected ", k, f" over the {size} at the best fixed ", k)
        facts.append(phrase(symbol("R"), " is ", ratio, "."))
    if any(not row["sound"] and row["valid"] > 0 for row in rows):
        facts.append(measures.UNSOUND)
    if view.kind == "optimal" and (borrowed := [heading(name) for name in shown if name in view.from_the_curves]):
        facts.append(phrase("Read at the level nearest ", measures.K0, ": ", listed(borrowed), "."))
    if {"miss_below", "miss_above"} & set(shown):
        facts.append("A miss below is an interval that lies below the true value.")
    if "coverage" in shown:
        levels = sorted({level for row in rows if (level := design.nominal(row["estimator"]))})
        facts += [f"Nominal coverage {' or '.join(f'{level:g}' for level in levels)}."] * bool(levels)
    return listed(facts, " ")


def cautions(design: Design, points: list[Point], factors: list[str]) -> list[str]:
    """Each names its estimators and its place among `factors`, unless it holds throughout."""
    factors = [factor for factor in factors if not factor.startswith("estimator")]
    everywhere = len(split(points, factors))

    def places(own: list[Point]) -> Label:
        names = list(split(own, factors))
        if len(names) == everywhere:
            return phrase()
        if len(names) > _MOST_PLACES:
            return phrase(f"{len(names)} of {everywhere} cases")
        if len(factors) > 1:
            return listed(names, "; ")
        return listed([names[0], *(place.value for place in positions(own, factors[0])[1:])])

    stops = (point for point in points if point.row.get("stopped") in _STOPS)
    stopped = grouped(stops, lambda point: (point.row["stopped"], point.row["blocks"]))
    notes: list[str] = [
        listed([places(own), f"{_STOPS[why]} at {blocks} blocks."], ": ") for (why, blocks), own in stopped.items()
    ]
    remarks = [(remark, point) for point in points for remark in point.row["note"].split("; ") if remark]
    cases = grouped(_with_counts_as_ranges(remarks), lambda pair: (pair[0], pair[1].row["estimator"]))
    alike = grouped(cases, lambda case: (case[0], places([point for _, point in cases[case]])))
    for (remark, where), same in alike.items():
        labels = listed(design.label("estimators", label) for _, label in same)
        if 2 < len(same) == len({point.row["estimator"] for point in points}):
            labels = phrase("Every estimator")
        pieces = [heading(text) if text in ("k", "k0") else text for text in re.split(r"\b(k0?)\b", remark)]
        notes.append(phrase(labels, *([" (", where, ")"] if where else []), ": ", *pieces, "."))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES - 1 :] = [f"{len(notes) - _MOST_NOTES + 1} more notes are in this table's CSV form."]
    return notes


def _with_counts_as_ranges(remarks: list[tuple[str, Point]]) -> list[tuple[str, Point]]:
    """Many remarks on one estimator that differ only in the count that they open with become one."""
    merged = []
    shapes = grouped(remarks, lambda pair: (re.sub(r"^\d+ of ", "of ", pair[0]), pair[1].row["estimator"]))
    for (rest, _), own in shapes.items():
        counts = sorted({int(remark.split()[0]) for remark, _ in own if remark != rest})
        merged += [(f"{counts[0]} to {counts[-1]} {rest}", point) for _, point in own] if len(counts) > 2 else own
    return merged
