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

cohorts: [all, {by: [sex]}, {by: [site]}]

markers:
  - {table: proteins, match: "*", direction: auto}

outcomes:
  - {column: sim_frailty, case: frail}
  - {match: "sim_disease_*", start: visit_date, end: last_contact, competing_date: death_date}
horizons: [2, 5, 10]

analyses:
  # Every protein against every outcome, at every horizon, in everyone and in each sex.
  - {name: screen, kind: auc, cohorts: [all, "sex=*"], min_cases: 10}

  # Only the best hits get the costly methods: here, the three best markers of frailty.
  - kind: curve
    points: all
    select: &best {from: screen, where: "cohort = 'all' AND outcome = 'sim_frailty'", top: 3}
  - {kind: cutpoint, at: [youden, {specificity: 0.9}], replicates: 500, select: *best}
  - {kind: band, method: psn, outcomes: sim_frailty, replicates: 500, select: *best}
  - {name: partial, kind: auc, partial: {specificity: [0.8, 1]}, replicates: 500, select: *best}
  - {kind: compare, cohorts: all, outcomes: sim_frailty, select: *best}
  - {name: across_sites, kind: meta, cohorts: "site=*", outcomes: sim_frailty, select: *best}

  # And does each outcome's best marker add to age and sex?
  - kind: added_value
    baseline: [age, sex]
    select: {from: screen, where: "q_value < 0.05 AND cohort = 'all'", top: 1}

report: {title: "A simulated proteome screen"}
output: results/
