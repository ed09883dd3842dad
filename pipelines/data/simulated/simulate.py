"""Writes the walk-through's three tables beside this file. No row describes a real person.

PROT01 and PROT02 are planted as markers of heart failure, and a low PROT03 of kidney disease.
PROT04 only follows age, which raises the risk of both. The other proteins are noise.
"""

import gzip
import math
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random

PEOPLE = 900
PLATE_SIZE = 88
ASSAYS = [f"PROT{number:02}" for number in range(1, 13)]
STUDY_END = date(2022, 12, 31)

random = Random(1)


def years_after(start: date, years: float) -> date:
    return start + timedelta(days=math.ceil(min(years, 100) * 365.25))


def wait(hazard: float, log_ratio: float) -> float:
    return random.expovariate(hazard * math.exp(log_ratio))


def npx_rows(sample: str, plate: int, levels: list[float]) -> Iterator[str]:
    """A sample that fails its quality check has only noise."""
    kind = "PLATE_CONTROL" if sample == "CONTROL" else "SAMPLE"
    failed = random.random() < 0.04
    for index, (assay, level) in enumerate(zip(ASSAYS, levels, strict=True)):
        npx = index % 5 + (random.gauss(0, 3) if failed else level)
        sample_qc = "FAIL" if failed else "PASS"
        assay_qc = "WARN" if (assay, plate) == ("PROT07", 3) else "PASS"
        yield f"{sample},{kind},plate{plate:02},{assay},{npx:.3f},{sample_qc},{assay_qc}"


def main() -> None:
    participants = ["participant,age,sex,blood_drawn,last_contact,died"]
    diagnoses = ["participant,diagnosis,date"]
    npx = ["SampleID,SampleType,PlateID,Assay,NPX,SampleQC,AssayQC"]

    for number in range(PEOPLE):
        person, plate = f"P{number + 1:04}", number // PLATE_SIZE + 1
        age, sex = random.randint(40, 74), random.choice(["female", "male"])
        older = (age - 57) / 10
        levels = [random.gauss(0, 1) for _ in ASSAYS]
        levels[3] = 0.85 * older + 0.5 * levels[3]
        npx += npx_rows(person, plate, levels)
        if number % PLATE_SIZE == 0:
            npx += npx_rows("CONTROL", plate, [0.0] * len(ASSAYS))

        drawn = years_after(date(2008, 1, 1), random.uniform(0, 3))
        death = years_after(drawn, wait(0.008, 0.8 * older))
        last_contact = min(death, years_after(drawn, wait(0.015, 0)), STUDY_END)
        died = death if death == last_contact else ""
        participants.append(f"{person},{age},{sex},{drawn},{last_contact},{died}")

        waits = {
            "heart_failure": wait(0.011, 0.6 * older + 0.9 * levels[0] + 0.5 * levels[1]),
            "kidney_disease": wait(0.011, 0.6 * older - 0.9 * levels[2]),
        }
        for disease, years in waits.items():
            # Records begin a year before the blood is drawn, and a diagnosis may be noted again.
            noted = years_after(drawn, years - 1)
            while noted <= last_contact:
                diagnoses.append(f"{person},{disease},{noted}")
                noted = years_after(noted, wait(0.1, 0))

    here = Path(__file__).parent
    (here / "participants.csv").write_text("\n".join(participants) + "\n")
    (here / "diagnoses.csv").write_text("\n".join(diagnoses) + "\n")
    (here / "npx.csv.gz").write_bytes(gzip.compress(("\n".join(npx) + "\n").encode(), mtime=0))


if __name__ == "__main__":
    main()
