# shellcheck shell=bash
# The tables of the paper's study, from the folders of its sweeps. scripts/paper.sh sources this.

# pick COLUMN...: those columns of the CSV on stdin, without the header. No cell before the last
# column of these summaries has a comma.
pick() {
  awk -F, -v wanted="$*" '
    NR == 1 { count = split(wanted, names, " "); for (i = 1; i <= NF; i++) at[$i] = i; next }
    { for (k = 1; k <= count; k++) printf "%s%s", (names[k] in at) ? $at[names[k]] : "nan", k < count ? "," : "\n" }'
}

# Rows of KEY...,VALUE become KEY...,median,least,most,count, in order of first appearance. A value
# of nan is a run that failed, and counts as the worst.
medians() {
  awk -F, '
    { value = $NF == "nan" ? 1e300 : $NF + 0; key = $0; sub(/,[^,]*$/, "", key)
      if (!(key in count)) order[++keys] = key
      for (i = ++count[key]; i > 1 && sorted[key, i - 1] > value; i--) sorted[key, i] = sorted[key, i - 1]
      sorted[key, i] = value }
    function shown(x) { return x > 1e299 ? "nan" : sprintf("%.3g", x) }
    END { for (k = 1; k <= keys; k++) { key = order[k]; n = count[key]
      print key "," shown((sorted[key, int((n + 1) / 2)] + sorted[key, int(n / 2) + 1]) / 2) "," shown(sorted[key, 1]) "," shown(sorted[key, n]) "," n } }'
}

# summaries RUNS STUDY COLUMN...: from the study's GPs, then its networks.
summaries() {
  local sweep
  for sweep in "$1/$2" "$1/$2-networks"; do
    [[ ! -d $sweep ]] || pick "${@:3}" <"$sweep/summary.csv"
  done
}

# from_runs RUNS STUDY FILE COLUMN...: name,points,COLUMN... from a file of each run.
from_runs() {
  local name points folder file
  summaries "$1" "$2" name points.interior sweep folder | while IFS=, read -r name points sweep folder; do
    file=$1/$sweep/$folder/$3
    [[ ! -f $file ]] || pick "${@:4}" <"$file" | sed "s|^|$name,$points,|"
  done
}

# A march that stopped early has no error at the later times.
error_against_time() {
  from_runs "$1" "$2" errors.csv t rel_l2 | awk -F, '
    function finish() { while (run != "" && step < 100) print run "," ++step / 100 ",nan" }
    { if ($1 "," $2 != run || $3 <= step / 100) { finish(); run = $1 "," $2 }
      step = int($3 * 100 + 0.5); print }
    END { finish() }' | medians
}

write_fronts_table() {
  local quantity
  echo quantity,model,function,median,least,most,runs
  for quantity in rmse coverage; do
    summaries "$1" fronts name problem.function "$quantity" | sed "s/^/$quantity,/" | medians
  done
}

write_tables() {
  local runs=$1 out=$2 study spread=median,least,most,runs
  build/nngp kernel configs/kernel.json >"$out/kernel.csv"
  { echo "model,$spread" && summaries "$runs" step name rel_l2 | medians; } >"$out/step.csv"
  { echo model,x,mean,std,exact && from_runs "$runs" step prediction.csv x mean std exact |
    awk -F, '!seen[$1, $3]++ { printf "%s,%.4g,%.4g,%.3g,%s\n", $1, $3, $4, $5, $6 }'; } >"$out/step-curves.csv"
  write_fronts_table "$runs" >"$out/fronts.csv"
  { echo "model,points,$spread" && summaries "$runs" hartmann name points.train rel_l2 | medians; } >"$out/hartmann.csv"
  { echo "model,rows,$spread" && summaries "$runs" hartmann name observations seconds evaluations |
    awk -F, '{ print $1 "," $2 "," 1000 * $3 / $4 }' | medians; } >"$out/cost.csv"
  for study in poisson1 poisson2; do
    { echo "model,interior,$spread" && summaries "$runs" "$study" name points.interior rel_l2 | medians; } >"$out/$study.csv"
  done
  { echo model,interior,x,std,error,exact && from_runs "$runs" poisson2 prediction.csv x y std error exact |
    awk -F, '$3 == $4 && $5 != "nan" { printf "%s,%s,%.3g,%.3g,%.3g,%.4g\n", $1, $2, $3, $5, $6, $7 }'; } >"$out/poisson2-diagonal.csv"
  for study in burgers burgers-noisy; do
    { echo "model,points,t,$spread" && error_against_time "$runs" "$study"; } >"$out/$study.csv"
  done
  { echo "start,model,points,quantity,$spread"
    for study in burgers burgers-noisy; do
      for quantity in rel_l2 coverage seconds; do
        summaries "$runs" "$study" name points.interior status "$quantity" |
          awk -F, -v OFS=, -v study="$study" -v quantity="$quantity" '{ print study == "burgers" ? "clean" : "noisy", $1, $2, quantity, $3 == "failed" ? "nan" : $4 }' | medians
      done
    done; } >"$out/burgers-overall.csv"
}
