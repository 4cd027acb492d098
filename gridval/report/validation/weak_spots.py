"""The months and subsets in which a product does markedly worse than in the rest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridval.report.validation.wording import MONTHS, family, listed, number, subset_name

_MARKEDLY, _FEWEST_PAIRS = 1.4, 30


def weak_spots(subsets: pd.DataFrame) -> Iterator[str]:
    """Clauses, from the subsets' scores of one product against one reference."""
    for name, rows in subsets.groupby(subsets.subset.map(family), sort=False):
        # Any product's relative error is large under a low sun or thick cloud: that is no news.
        score = rows.rmse if name in ("zenith", "sky") else rows.nrmse
        usual = np.median(np.repeat(score.to_numpy(), rows.n))
        weak = (score > _MARKEDLY * usual) & (rows.n >= _FEWEST_PAIRS)
        if not weak.any():
            continue
        (bias, spread), (other_bias, other_spread) = _joined(rows[weak]), _joined(rows[~weak])
        if spread > _MARKEDLY * other_spread:
            labels = list(rows.subset[weak])
            where = f"in {_months(labels)}" if name == "month" else f"where {_classes(labels)}"
            yield (
                f"{where} (bias {number(bias, 0, True)}% and RMSE {number(spread, 0)}%, against "
                f"{number(other_bias, 0, True)}% and {number(other_spread, 0)}% otherwise)"
            )


def _joined(rows: pd.DataFrame) -> tuple[float, float]:
    """The relative bias and RMSE of several subsets together."""
    bias, mse, mean = np.average(rows[["mbe", "mse", "mean_observed"]], axis=0, weights=rows.n)
    return (100 * bias / mean, 100 * mse**0.5 / mean) if mean > 0 else (np.nan, np.nan)


def _months(labels: list[str]) -> str:
    months = {int(label[-2:]) - 1 for label in labels}
    parts = []
    for first in sorted(month for month in months if (month - 1) % 12 not in months):
        run = next(n for n in range(1, 13) if (first + n) % 12 not in months)
        names = [MONTHS[(first + n) % 12] for n in range(run)]
        parts += [f"{names[0]} to {names[-1]}"] if run > 2 else names
    return listed(parts)


def _classes(labels: list[str]) -> str:
    """Classes that touch become one: 0<sd<=1 and sd>1 are sd>0."""
    merged = labels[:1]
    for label in labels[1:]:
        name = family(label)
        start, found, edge = merged[-1].rpartition(f"{name}<=")
        if found and label.startswith(f"{edge}<{name}<="):
            merged[-1] = start + label.removeprefix(f"{edge}<")
        elif found and start and label == f"{name}>{edge}":
            merged[-1] = f"{name}>{start[:-1]}"
        else:
            merged.append(label)
    same = f"{family(merged[0])}="
    if len(merged) > 1 and all(label.startswith(same) for label in merged):
        *rest, last = (label.removeprefix(same) for label in merged)
        return f"{subset_name(same)}{', '.join(rest)} or {last}"
    return " or ".join(map(subset_name, merged))
