# The roclake demo. Everything in lake/ is SIMULATED: no row describes a real person.
# Edit this file, then `roclake run` it again: only what you changed is computed.
version: 1
name: simulated-demo
seed: 2026

tables:
  people: lake/people/                # Hive folders: site=north/, site=south/, ...
  proteins: lake/proteins.parquet     # one column for each protein
  diagnoses: lake/diagnoses.parquet   # the first date of each disease, if any

subjects: {from: people, id: id, join: [proteins, diagnoses], where: age >= 40}

cohorts: [all, {by: [sex]}]

markers:
  - {table: proteins, match: "*", direction: auto}

outcomes:
  - {column: sim_frailty, case: frail}
  - {match: "sim_disease_*", start: visit_date, end: last_contact, competing_date: death_date}
horizons: [2, 5, 10]

analyses:
  # Every protein against every outcome, at every horizon, in every cohort.
  - {name: screen, kind: auc, min_cases: 10}

  # Only the best hits get the costly methods.
  - name: bootstrapped
    kind: auc
    interval: bootstrap
    replicates: 500
    cohorts: [all]
    select: &hits {from: screen, where: "q_value < 0.05 AND cohort = 'all'", top: 1}
  - {kind: added_value, baseline: [age, sex], select: *hits}

output: results/
