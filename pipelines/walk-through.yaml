# The study of docs/walk-through.md: which proteins foretell a diagnosis?
# The data are SIMULATED (see data/README.md).
version: 1
name: walk-through
seed: 1

tables:
  people: data/simulated/participants.csv
  proteins:
    path: data/simulated/npx.csv.gz
    id: SampleID
    where: SampleType = 'SAMPLE' AND SampleQC = 'PASS' AND AssayQC = 'PASS'
    long: {name: Assay, value: NPX}
  diagnoses:
    path: data/simulated/diagnoses.csv
    long: {name: diagnosis, value: date}
    duplicates: min

subjects: {from: people, id: participant, join: [proteins, diagnoses]}

markers:
  - {table: proteins, match: "*", direction: auto}

outcomes:
  - {table: diagnoses, match: "*", start: blood_drawn, end: last_contact, competing_date: died}
horizons: [5, 10]

analyses:
  - {name: screen, kind: auc, min_cases: 20}
  - {kind: curve, select: &best {from: screen, where: horizon = 10, top: 1}}
  - {kind: band, select: *best}
  - {kind: cutpoint, at: {specificity: 0.9}, select: *best}
  - kind: added_value
    baseline: [age, sex]
    select: {from: screen, where: horizon = 10 AND q_value < 0.05}

report: {title: Simulated proteins and later diagnoses}
output: results/walk-through/
