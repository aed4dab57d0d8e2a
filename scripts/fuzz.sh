#!/usr/bin/env bash
# Fuzzes the readers with libFuzzer. An input that breaks one is saved in build-fuzz.
# Usage: scripts/fuzz.sh [SECONDS EACH] [READER]...
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-60}
readers=("${@:2}")
((${#readers[@]} > 0)) ||
  readers=(table packed workbook date measurements query summary formula kernel config shape model)
scripts/setup.sh test fuzz
scripts/build.sh build-fuzz nngp_fuzz -DNNGP_TESTS=ON -DNNGP_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ \
  -DNNGP_SANITIZE=address,undefined -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-O1 -g1 -DHWY_COMPILE_ONLY_STATIC"

# Usage: fuzz MOST_BYTES DICTIONARY SEED...
fuzz() {
  local IFS=,
  mkdir -p "build-fuzz/corpus/$reader"
  NNGP_FUZZ_READER=$reader build-fuzz/nngp_fuzz "build-fuzz/corpus/$reader" -max_len="$1" \
    -dict="tests/fuzz/words/$2.dict" -seed_inputs="${*:3}" -max_total_time="$seconds" -timeout=30 \
    -entropic_scale_per_exec_time=1 -artifact_prefix="build-fuzz/$reader-"
}

own=tests/fuzz
for reader in "${readers[@]}"; do
  case $reader in
    table) fuzz 1000 tables $own/tables/* data/*.csv ;;
    packed) fuzz 8000 tables tests/fixtures/tables/* $own/tables/* ;;
    workbook) fuzz 1000 sheets $own/sheets/* ;;
    date) fuzz 50 tables $own/dates/* ;;
    measurements) fuzz 500 tables $own/measurements/* ;;
    query) fuzz 500 tables $own/tables/* ;;
    summary) fuzz 500 tables $own/summaries/* ;;
    formula) fuzz 400 formulas $own/formulas/* ;;
    kernel) fuzz 200 kernels $own/kernels/* ;;
    config) fuzz 2000 formulas $own/configs/* configs/*.json configs/{paper,totals,unknowns}/*.json ;;
    shape) fuzz 1000 formulas $own/shapes/* ;;
    model) fuzz 120000 kernels tests/fixtures/*/model.json ;;
    *) echo "there is no reader '$reader'" >&2 && exit 2 ;;
  esac
done
