# Not smoking: a published problem with a known posterior. See docs/statistics.md.
format_version: 1

datasets:
  lynx_hare:
    title: Hare and lynx pelts
    file: data/examples/lynx_hare.csv
    models: [lotka_volterra]
