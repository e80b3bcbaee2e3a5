# A run that was killed simply resumes. smokefit locks the results folder itself.
rerun-incomplete: true
nolock: true
keep-going: true
show-failed-logs: true
# Every job takes one core, so there is nothing for an integer programme to decide.
scheduler: greedy
