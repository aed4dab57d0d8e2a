#!/usr/bin/env bash
# Fuzzes the readers with libFuzzer. An input that breaks one is saved in build-fuzz.
# Usage: scripts/fuzz.sh [SECONDS EACH] [READER]...
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-60}
readers=("${@:2}")
((${#readers[@]} > 0)) || readers=(table workbook formula kernel config model)
scripts/setup.sh test fuzz
scripts/build.sh build-fuzz nngp_fuzz -DNNGP_TESTS=ON -DNNGP_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ \
  -DNNGP_SANITIZE=address,undefined -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-O1 -g1 -DHWY_COMPILE_ONLY_STATIC"

declare -A seeds=([table]="data tests/fixtures/tables" [workbook]=tests/fuzz/sheets [formula]=tests/fuzz/formulas
  [kernel]=tests/fuzz/kernels [config]=configs [model]=tests/fixtures)
declare -A longest=([table]=8000 [workbook]=1000 [formula]=400 [kernel]=200 [config]=2000 [model]=20000)
for reader in "${readers[@]}"; do
  mkdir -p "build-fuzz/corpus/$reader"
  read -ra folders <<<"${seeds[$reader]}"
  NNGP_FUZZ_READER=$reader build-fuzz/nngp_fuzz "build-fuzz/corpus/$reader" "${folders[@]}" \
    -max_total_time="$seconds" -max_len="${longest[$reader]}" -timeout=10 \
    -artifact_prefix="build-fuzz/$reader-"
done
