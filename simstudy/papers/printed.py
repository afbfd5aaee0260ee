"""A paper's printed tables against our simulation."""

import math

from simstudy.papers.paper import MAIN, Evidence, Paper
from simstudy.papers.verdicts import NOT_RUN, Row, agrees, judged

_KEYS = ["distribution", "n", "estimator"]


def rows(paper: Paper, evidence: Evidence) -> list[Row]:
    """`printed.measures` says which of our columns each printed measure is.

    The paper's uncertainty comes from its 95% half-widths. Where it gives none, it is ours scaled to the
    paper's number of replications.
    """
    spec, results = paper.spec.get("printed"), evidence.studies[MAIN]
    if spec is None:
        return []
    ours = {name: getattr(results, name).set_index(_KEYS).to_dict("index") for name in ("optimal", "selection")}
    table = []
    for cell in paper.printed().to_dict("records"):
        measure = spec["measures"][cell["measure"]]
        row = {key: cell[key] for key in ("table", *_KEYS, "measure")} | {"printed": float(cell["printed"])}
        found = ours[measure["from"]].get(tuple(cell[key] for key in _KEYS))
        if found is None:
            table.append(row | {"verdict": NOT_RUN, "note": "The overrides left this cell out of the study."})
            continue
        unit = found["truth"] if measure.get("relative") else 1.0
        value, se = found[measure["column"]] / unit, found[f"{measure['column']}_se"] / unit
        if "half_width" in cell:
            printed_se = cell["half_width"] / 1.96
        else:
            printed_se = se * math.sqrt(found["replications"] / spec["replications"])
        row |= {"ours": value, "se": se, "printed_se": printed_se}
        own = [{"where": {}, "text": f"In our study {found['note']}."}] if found.get("note") else []
        table.append(judged(row, agrees(cell["printed"], value, se, printed_se), [*paper.spec.get("notes", []), *own]))
    return table
