"""Run a study from start to finish, and replay its samples."""

import logging
import os
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simstudy.core.errors import InputError, unknown, within
from simstudy.core.parameters import Whole
from simstudy.numerics import Array
from simstudy.progress import announcing_compilation, progress_bar
from simstudy.results.folder import STUDY, Results, load, read_manifest
from simstudy.results.output import writing
from simstudy.runner import replay as replaying
from simstudy.runner.keys import kernel_version, totals_keys
from simstudy.runner.plan import Plan
from simstudy.runner.scheduler import execute
from simstudy.study.compose import Source, compose
from simstudy.study.model import Scenario, Study
from simstudy.study.schema import validate

logger = logging.getLogger(__name__)


def run(
    study: Source, out: str | os.PathLike[str] | None = None, overrides: Sequence[str] = (), *, overwrite: bool = False
) -> Results:
    """Run a study: a YAML file's path, a packaged experiment's name, or a dict.

    `overrides` are Hydra's, such as "replications=500". Work that the folder `out` already holds is reused, and
    earlier results that the new ones do not include are kept in `out/replaced`, unless `overwrite` is set.
    With no `out`, nothing is left on disk.
    """
    plan = prepare(study, overrides or ())
    if out is not None:
        return carry_out(plan, Path(out), overwrite)
    with tempfile.TemporaryDirectory(prefix="simstudy-") as folder:
        results = carry_out(plan, Path(folder), overwrite)
    results.path = None
    return results


def prepare(study: Source, overrides: Sequence[str] = ()) -> Plan:
    """Everything that can refuse a study happens here, before any file is written."""
    with announcing_compilation():
        plan = Plan.of(validate(compose(study, overrides)))
    for estimator, distribution, reason in dict.fromkeys(
        (s.estimator, s.distribution, s.reason) for s in plan.study.skipped
    ):
        logger.warning("%s is skipped on %s: %s", estimator, distribution, reason)
    for k in plan.study.boxes:
        if isinstance(k, int) and not any(s.levels.k[0] <= k <= s.levels.top for s in plan.study.scenarios):
            logger.warning("boxes: k = %d is outside the study's levels, so it gets no box", k)
    return plan


def carry_out(plan: Plan, folder: Path, overwrite: bool = False) -> Results:
    with writing(folder, plan, overwrite) as output:
        with progress_bar(plan.study.name) as progress:
            blocks = execute(plan, output.store, progress)
        output.publish(blocks)
        results = load(folder)
    for case in results.manifest["raised"]:
        where = [str(folder), f"--distribution={case['distribution']}", f"--n={case['n']}"]
        logger.warning(
            "%s: the plug-in %r raised in %d replications, which count as not valid. The first was %s. "
            "To get its sample: simstudy replay %s --replication=%d",
            *(case[key] for key in ("estimator", "plugin", "times", "message")),
            shlex.join(where),
            case["replication"],
        )
    return results


def replay(
    path: str | os.PathLike[str],
    replication: int | None = None,
    *,
    distribution: str | None = None,
    n: int | None = None,
    first_failed: str | None = None,
    largest_error: str | None = None,
    k: int | None = None,
) -> Array:
    """The sample of one replication of the study in a results folder, largest value first.

    Give its number, counted from 0 through all blocks, or an estimator's label as `first_failed` or
    `largest_error`; these look at level `k`, by default the selected or else the optimal one. `distribution`
    and `n` may be left out where the study has only one. The study's plug-in files are run.
    """
    folder = Path(path)
    manifest = read_manifest(folder)
    study = validate(compose(folder / STUDY))
    scenario = _scenario(study, distribution, n)
    if [replication, first_failed, largest_error].count(None) != 2:
        raise InputError("give one of replication, first_failed and largest_error")
    unchanged = not manifest.get("complete") or any(key in manifest["records"] for key in totals_keys(study)[scenario])
    if manifest["kernel_version"] != kernel_version() or not unchanged:
        logger.warning("simstudy, a library or a plug-in has changed since this run; the sample may differ")
    if replication is None:
        label = str(largest_error if first_failed is None else first_failed)
        replication = _find(load(folder), scenario, label, k, failed=first_failed is not None)
        logger.info("replication %d", replication)
    with within("replication"):
        number = Whole(at_least=0, below=study.replications * study.max_blocks).read(replication, None)
    return replaying.sample(scenario, number)


def _scenario(study: Study, distribution: str | None, n: int | None) -> Scenario:
    scenarios = list(study.scenarios)
    for name, wanted in (("distribution", distribution), ("n", n)):
        choices = list(dict.fromkeys(str(getattr(scenario, name)) for scenario in scenarios))
        if wanted is None and len(choices) > 1:
            raise InputError(f"{name}: choose one of {', '.join(choices)}")
        if wanted is not None and str(wanted) not in choices:
            raise unknown(name, str(wanted), choices)
        scenarios = [s for s in scenarios if wanted is None or str(getattr(s, name)) == str(wanted)]
    return scenarios[0]


def _find(results: Results, scenario: Scenario, label: str, k: int | None, failed: bool) -> int:
    table = results.optimal
    rows = table[(table["distribution"] == scenario.distribution) & (table["n"] == scenario.n)].set_index("estimator")
    if label not in rows.index:
        raise unknown("estimator", label, rows.index)
    estimator = next(estimator for estimator in scenario.estimators if estimator.label == label)
    if failed and k is None:
        for case in results.manifest["raised"]:
            if (case["distribution"], case["n"], case["estimator"]) == (scenario.distribution, scenario.n, label):
                return case["replication"]
    if k is not None:
        with within("k"):
            k = Whole(at_least=1, below=scenario.n).read(k, None)
    elif not estimator.entry.select:
        if np.isnan(rows.loc[label, "k0"]):
            raise InputError(f"k: is required, since {label} has no optimal level")
        k = int(estimator.levels.k[estimator.levels.nearest(rows.loc[label, "k0"])])
    found = replaying.find(scenario, estimator, k, int(rows.loc[label, "replications"]), failed)
    if found is None:
        level = "its selected k" if k is None else f"k = {k}"
        raise InputError(f"{label} has {'no failed' if failed else 'no valid'} replication at {level}")
    return found
