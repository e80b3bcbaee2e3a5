# Thirty-six surveys of current and never smokers, with a back-test of the forecast.
format_version: 1

datasets:
  great_britain:
    title: Great Britain, 16 and over
    file: data/great_britain.csv
    turnover: 0.015
    backtest: {origins: [2000, 2005, 2010], window: 25, horizon: 10}
