"""The figures of one run, as the rows of a Markdown table."""

from collections.abc import Sequence
from statistics import median

HEAD = "| Figure | Perdure | Beside | Ratio | Target |\n|---|---|---|---|---|"


def row(
    figure: str,
    unit: str,
    ours: Sequence[float],
    beside: dict[str, Sequence[float]] | None = None,
    target: str = "",
) -> None:
    """Prints the median of our runs, the medians of those beside it, and the ratio to each."""
    others = {name: median(values) for name, values in (beside or {}).items()}
    cells = (
        figure,
        _amount(median(ours), unit),
        "; ".join(f"{name} {_amount(value, unit)}" for name, value in others.items()),
        "; ".join(f"{median(ours) / value:.2f}" if value else "none" for value in others.values()),
        target,
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}".strip() if value >= 100 else f"{value:.3g} {unit}".strip()
