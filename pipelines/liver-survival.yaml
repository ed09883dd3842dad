# Which laboratory values foretell death in primary biliary cholangitis, and how far ahead?
# Real data: the Mayo Clinic trial (see data/README.md).
version: 1
name: liver-survival
seed: 1

tables:
  patients: data/pbc.csv
subjects: {from: patients, id: id}

markers:
  - bili
  - protime
  - copper
  - ast
  - alk.phos
  - {column: albumin, direction: lower}
  - {column: platelet, direction: lower}
  - {name: ast_to_platelet, sql: ast / platelet}

outcomes:
  # A transplant ends the risk of dying of this disease, so it competes and does not censor.
  - {name: death, column: status, time: time, case: 2, competing: [1]}
horizons: [730, 1826, 3652]   # days: 2, 5 and 10 years

analyses:
  - {name: screen, kind: auc}

  # The default weights assume that dropping out has nothing to do with the marker. This does not.
  - name: sensitivity_check
    kind: auc
    censoring: weighted_km
    replicates: 500
    select: {from: screen, top: 2}

  - {kind: added_value, baseline: [age, sex, edema], horizons: [1826]}

output: results/liver-survival/
