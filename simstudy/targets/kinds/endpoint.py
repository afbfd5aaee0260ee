"""The right endpoint."""

from simstudy.asymptotics.theory import only_where
from simstudy.distributions.parent import Parent
from simstudy.targets.target import target


@target(shift="moves", needs=("quantile", "scale"), formula=lambda fit: only_where(fit.index < 0, fit.quantile(0.0)))
def endpoint(parent: Parent) -> float | None:
    """The largest possible value. A GPD fit with gamma < 0 gives threshold - scale / gamma."""
    return parent.quantile(0.0)[0] if parent.law.gamma < 0 or parent.truncation else None
