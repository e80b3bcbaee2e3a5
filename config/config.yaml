# The default run. Every key is described in README.md, beside this file.
format_version: 1
seed: 1
models: [education, media, occasional, campaign, urbanization, turnover]

datasets:
  nigeria:
    title: Nigeria, adults (WHO estimates)
    file: data/nigeria.csv
    turnover: 0.040
    population: {adults: 122000000, year: 2020, growth: 0.029}
  nigeria_men:
    title: Nigeria, men (national surveys)
    file: data/nigeria_men.csv
    turnover: 0.040

forecast:
  to: 2040

plots:
  format: svg
  dpi: 110
