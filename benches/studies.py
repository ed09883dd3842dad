"""A study is a simulated table and one analysis of it."""

from dataclasses import dataclass, replace

from tables import CASE, DIED, Shape

HORIZONS = [2, 5, 10]


@dataclass(frozen=True)
class Study:
    shape: Shape
    kind: str = "auc"
    options: tuple[tuple[str, str], ...] = ()
    memory_mib: int = 2048

    @property
    def rows(self) -> int:
        markers = self.shape.markers
        members = markers * (markers - 1) // 2 if self.kind == "compare" else markers
        return members * self.shape.outcomes * (len(HORIZONS) if self.shape.censored else 1)

    def pipeline(self, table: str, output: str) -> dict[str, object]:
        outcomes: dict[str, object] = {"match": "event_*"}
        if self.shape.censored:
            outcomes |= {"time": "years_*", "case": CASE, "competing": DIED, "horizons": HORIZONS}
        return {
            "version": 1,
            "tables": {"subjects": table},
            "markers": [{"match": "marker_*"}],
            "outcomes": [outcomes],
            "analyses": [{"kind": self.kind, **dict(self.options)}],
            "output": output,
        }

    def scaled(self, scale: float) -> "Study":
        return replace(self, shape=self.shape.scaled(scale))


SCREEN = Study(Shape(50_000, 1000, 200))
TALL = Study(Shape(500_000, 1000, 200))
WIDE = Study(Shape(50_000, 10_000, 200))
THREE_HORIZONS = Study(Shape(45_000, 200, 40, censored=True))
BIOBANK = Study(Shape(53_000, 2920, 660, censored=True), memory_mib=4096)
LARGE_SLICE = Study(Shape(600_000, 100, 20, censored=True))
BOOTSTRAP = Study(Shape(50_000, 40, 1, risks=(0.02, 0.02)), options=(("interval", "bootstrap"),))
BOOTSTRAP_GRID = replace(BOOTSTRAP, shape=replace(BOOTSTRAP.shape, markers=160, outcomes=10))
TINY_TASKS = Study(Shape(500, 16_000, 1, risks=(0.3, 0.3)))
BAND = Study(BOOTSTRAP.shape, "band")
VENKATRAMAN = Study(Shape(5000, 9, 1, risks=(0.2, 0.2)), "compare", (("test", "venkatraman"),))
