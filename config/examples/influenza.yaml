# Not smoking: a published problem with a known posterior. See docs/statistics.md.
format_version: 1

datasets:
  boarding_school:
    title: Influenza in a boarding school
    file: data/examples/boarding_school.csv
    models: [influenza]
