# Two waves: 60 cells (30 markers in two cohorts), then the best 3.
version: 1
tables: {masses: lake/wdbc.csv}
subjects: {from: masses, id: id}
cohorts: [all, {name: small, where: mean_radius < 15}]
markers: [{match: "*", direction: auto}]
outcomes: [{column: diagnosis, case: malignant}]
analyses:
  - {name: screen, kind: auc}
  - {name: best, kind: auc, interval: bootstrap, replicates: 200, select: {from: screen, limit: 3}}
output: results/
