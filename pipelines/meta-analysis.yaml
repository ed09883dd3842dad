# Two ways to pool ROC curves: from the counts that papers report, and from cohorts of one's own.
version: 1
name: meta-analysis

tables:
  # Made-up counts, which only show the layout: a row for each threshold that a study reports.
  made_up_papers:
    sql: >-
      SELECT * FROM (VALUES
        ('A', 38, 31, 7, 89), ('A', 29, 12, 16, 108),
        ('B', 21, 9, 9, 51),
        ('C', 74, 88, 6, 112), ('C', 61, 40, 19, 160), ('C', 40, 11, 40, 189),
        ('D', 17, 14, 8, 31), ('D', 10, 4, 15, 41)
      ) AS counts (study, tp, fp, fn, tn)
  # Real data: the Mayo Clinic trial (see data/README.md).
  patients: data/pbc.csv
subjects: {from: patients, id: id}

cohorts:
  - {name: under_45, where: age < 45}
  - {name: 45_to_55, where: age >= 45 AND age < 55}
  - {name: from_55, where: age >= 55}

markers: [bili, {column: albumin, direction: lower}]

outcomes:
  - {name: cirrhosis, column: stage, case: 4, control: rest}

analyses:
  - {name: made_up_literature, kind: meta, studies: made_up_papers}
  - {name: over_age_groups, kind: meta, model: fixed, points: 200}

output: results/meta-analysis/
