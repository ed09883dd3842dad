# Which measurements of cell nuclei tell malignant from benign breast masses?
# Real data: the Wisconsin Diagnostic Breast Cancer study (see data/README.md).
version: 1
name: breast-cancer

tables:
  masses: data/wdbc.csv
subjects: {from: masses, id: id}

cohorts:
  - all
  - {name: small, where: mean_radius < 15}   # where size alone does not settle it

markers:
  - {match: "*", direction: auto}

outcomes:
  - {column: diagnosis, case: malignant}

analyses:
  # Many of these AUCs are close to 1, where the logit interval does better than the normal one.
  - {name: screen, kind: auc, interval: logit, adjust_within: cohort}

output: results/breast-cancer/
