"""What was measured, and the table that shows it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    measured: str
    target: str = ""
    met: bool | None = None


def amount(value: float, unit: str) -> str:
    """Three significant digits, or all the whole ones."""
    digits = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return digits + unit if unit == "×" else f"{digits} {unit}".rstrip()


def duration(seconds: float) -> str:
    if abs(seconds) < 1e-3:
        return amount(seconds * 1e6, "µs")
    return amount(seconds * 1e3, "ms") if abs(seconds) < 1 else amount(seconds, "s")


def at_least(name: str, value: float, target: float, unit: str) -> Figure:
    return Figure(name, amount(value, unit), f"≥ {amount(target, unit)}", value >= target)


def at_most(name: str, value: float, target: float, unit: str) -> Figure:
    return Figure(name, amount(value, unit), f"≤ {amount(target, unit)}", value <= target)


def markdown(figures: list[tuple[str, Figure]], judged: bool) -> str:
    verdicts = {True: "yes", False: "**no**", None: ""}
    rows = [("workload", "figure", "measured", "target", "met"), ("---",) * 5]
    previous = None
    for workload, figure in figures:
        label = "" if workload == previous else f"`{workload}`"
        verdict = verdicts[figure.met if judged else None]
        rows.append((label, figure.name, figure.measured, figure.target, verdict))
        previous = workload
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return table if judged else f"{table}\n\nThe tables were shrunk, so no target applies."
