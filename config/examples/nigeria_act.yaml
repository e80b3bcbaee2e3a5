# Did Nigeria's National Tobacco Control Act, signed in 2015, change smoking?
# These data cannot tell: they are one smooth curve that WHO modelled from a few surveys, and
# they end three years after the Act. effects.csv shows the posterior beside its prior.
format_version: 1

datasets:
  nigeria_act:
    title: Nigeria, adults, and the 2015 Act
    file: data/nigeria.csv
    turnover: 0.040
    population: {adults: 122000000, year: 2020, growth: 0.029}
    effects:
      act_on_starting: {lever: initiation, from: 2015, ramp: 2}
      act_on_quitting: {lever: cessation, from: 2015, ramp: 2}
