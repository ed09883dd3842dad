# Does any laboratory value foretell death in primary biliary cholangitis better than bilirubin?
# Real data: the Mayo Clinic trial (see data/README.md).
version: 1
name: compare-markers
seed: 1

tables:
  patients: data/pbc.csv
subjects: {from: patients, id: id}

cohorts:
  - all
  - {name: under_50, where: age < 50}
  - {name: from_50, where: age >= 50}

markers:
  - bili
  - protime
  - copper
  - ast
  - {column: albumin, direction: lower}

outcomes:
  - {name: death, column: status, time: time, case: 2, competing: [1]}
  - {name: cirrhosis, column: stage, case: 4, control: rest}
horizons: [1826]   # days: 5 years

analyses:
  # Each pair uses the patients who have both of its values.
  - {name: against_bili, kind: compare, against: bili, cohorts: all}
  - {name: all_equal, kind: compare, jointly: true, cohorts: all}

  # Where few false alarms can be afforded, only the start of each curve matters.
  - name: high_specificity
    kind: compare
    against: bili
    partial: {specificity: [0.8, 1], standardize: true}
    cohorts: all

  # Curves can cross and still have equal areas. This test needs a binary outcome.
  - {name: whole_curves, kind: compare, test: venkatraman, outcomes: cirrhosis, cohorts: all}

  - {name: by_age, kind: compare, across: cohorts, cohorts: [under_50, from_50]}

output: results/compare-markers/
