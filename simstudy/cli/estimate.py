"""simstudy estimate"""

import logging
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.cli.output import check_extension, settings, write_frame, writing_to
from simstudy.core.arithmetic import evaluate
from simstudy.core.errors import InputError, unknown, within
from simstudy.data import transforms
from simstudy.data.column import read_column
from simstudy.data.paths import describe, observations, path
from simstudy.data.sources import Options
from simstudy.estimation.entry import OPTIONS
from simstudy.estimators.method import METHODS
from simstudy.numerics import Array
from simstudy.plugins import loading
from simstudy.progress import announcing_compilation
from simstudy.targets.target import TARGETS

logger = logging.getLogger(__name__)
_ROWS_ON_A_TERMINAL = 25
_ORDER_NOTES = {
    1: [],
    -1: ["the dates run backwards, so the rows were reversed"],
    None: ["no column of dates shows the order of the prices; the first is taken as the oldest"],
}


class Request(NamedTuple):
    spec: dict[str, Any]
    period: float | None


def main(arguments: Namespace) -> None:
    check_extension(arguments.out)
    if arguments.out and arguments.out.resolve() == Path(arguments.file).resolve():
        raise InputError("--out: this would replace the data")
    loading.load(arguments.plugin)
    given = settings(arguments.settings)
    k, seed = given.pop("k", None), given.pop("seed", 0)
    specs = _specs([name.strip() for names in arguments.method for name in names.split(",")], given)
    values = _values(arguments)
    requests = _requests(specs, arguments, len(values))

    def table_of(spec: dict[str, Any], quiet: bool = False) -> pd.DataFrame:
        with within(spec["method"]):
            table, notes = path(values, spec, k, seed, negated=arguments.lower)
        if 0 < table.attrs["undefined"] < len(table):
            notes.append(f"{spec['method']} has no estimate at {table.attrs['undefined']} of {len(table)} levels")
        for note in [] if quiet else notes:
            logger.warning("%s", note)
        return _mirrored(table, spec) if arguments.lower else table

    with announcing_compilation():
        tables = [table_of(request.spec) for request in requests]
        _show(_joined(requests, tables), arguments.out)
        if arguments.plot:
            from simstudy.report.data_figures import Estimated, write_figures  # matplotlib is slow to import

            drawn = {}
            for (spec, period), table in zip(requests, tables, strict=True):
                label = spec["method"] + (f", {period:g} years" if period else "")
                whole = table_of(spec | {"select": None}, quiet=True) if spec.get("select") else table
                drawn[label] = Estimated(spec, whole, int(table["k"][0]) if spec.get("select") else None)
            with writing_to(arguments.plot):
                write_figures(values, drawn, arguments.plot, negated=arguments.lower)
            logger.info("plots: %s", arguments.plot)


def _specs(names: list[str], given: dict[str, Any]) -> list[dict[str, Any]]:
    """A setting goes to each method that has that key; `method.key` goes to that method alone."""
    methods = [METHODS[name] for name in dict.fromkeys(names)]
    common = {*OPTIONS, *(key for target in TARGETS for key in target.parameters)}
    valid = {*common, *names, *(key for method in methods for key in method.parameters)}
    for key, value in given.items():
        if key not in valid or (key in names and not isinstance(value, dict)):
            raise unknown("key", key, {*valid, "k", "seed"} - set(names))
    return [
        {key: value for key, value in given.items() if key in common or key in method.parameters}
        | given.get(method.name, {})
        | {"method": method.name}
        for method in methods
    ]


def _values(arguments: Namespace) -> Array:
    options = {key: getattr(arguments, key) for key in Options.__dataclass_fields__}
    if arguments.skip < 0:
        raise InputError("--skip: must be 0 or more")
    column = read_column(arguments.file, Options(**options | {"missing": tuple(arguments.missing)}))
    data, notes = column.values, column.notes
    if arguments.log_returns:
        notes += _ORDER_NOTES[column.direction]
        data = transforms.log_returns(data[:: column.direction or 1])
    values, counts = observations(-data if arguments.lower else data)
    logger.info("%s: %d %s", column.name, len(values), "log-returns" if arguments.log_returns else "values")
    for note in [*notes, *describe(counts)]:
        logger.warning("%s", note)
    return values


def _requests(specs: list[dict[str, Any]], arguments: Namespace, n: int) -> list[Request]:
    if (arguments.return_period is None) != (arguments.years is None):
        raise InputError("--return-period and --years, the length of the record, go together")
    if arguments.lower:
        specs = [spec | ({"x": -evaluate(spec["x"], n)} if "x" in spec else {}) for spec in specs]
    if arguments.return_period is None:
        return [Request(spec, None) for spec in specs]
    if any("p" in spec for spec in specs):
        raise InputError("give p or --return-period, not both")
    with within("--return-period"):
        periods = [evaluate(period) for period in arguments.return_period.split(",")]
        return [
            Request(
                {"target": "quantile", **spec, "p": transforms.return_probability(period, arguments.years, n)}, period
            )
            for spec in specs
            for period in periods
        ]


def _mirrored(table: pd.DataFrame, spec: dict[str, Any]) -> pd.DataFrame:
    """Levels of the lower tail, back in the data's own sign."""
    table = table.assign(threshold=-table["threshold"])
    if TARGETS[spec.get("target") or METHODS[spec["method"]].targets[0]].shift == "moves":
        table["estimate"] *= -1
        if "lower" in table:
            table["lower"], table["upper"] = -table["upper"], -table["lower"]
    return table


def _joined(requests: list[Request], tables: list[pd.DataFrame]) -> pd.DataFrame:
    parts = []
    for (spec, period), table in zip(requests, tables, strict=True):
        part = table.assign(return_period=period, p=spec["p"]) if period else table.copy()
        part.insert(0, "method", spec["method"])
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def _show(table: pd.DataFrame, out: Path | None) -> None:
    if out or not sys.stdout.isatty():
        write_frame(table, out)
        return
    levels = table["k"].unique()
    if len(levels) > _ROWS_ON_A_TERMINAL:
        shown = levels[np.geomspace(1, len(levels), _ROWS_ON_A_TERMINAL).astype(int) - 1]
        logger.info("showing %d of %d levels; --out or a pipe gets all", len(set(shown)), len(levels))
        table = table[table["k"].isin(shown)]
    print(table.to_string(index=False, na_rep="-"))
