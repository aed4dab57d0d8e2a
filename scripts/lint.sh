#!/usr/bin/env bash
# clang-format, clang-tidy, shellcheck, flake8 and mypy, with every finding an error.
# Usage: scripts/lint.sh [FILE]...
# With files, clang-tidy, which takes the longest, checks only those.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh test lint
find src tests benchmarks \( -name '*.cpp' -o -name '*.h' \) -exec clang-format --dry-run --Werror {} +
shellcheck --external-sources scripts/*.sh .ci/run packaging/completion.bash
if [[ $# == 0 || $* == *.py* ]]; then
  /usr/bin/flake8 --max-line-length 100 benchmarks
  /usr/bin/mypy --strict --ignore-missing-imports --allow-subclassing-any --no-site-packages \
    --cache-dir /dev/null benchmarks
fi

# Each folder of src/ uses only those before it, and the integrator knows no formula or geometry.
folders=(base dae formula geometry optimize kernel gp network problem fit collocation stencil adapt inverse solve
  table config output plot sweep cli)
allowed=
for folder in "${folders[@]}"; do
  allowed+=${allowed:+|}$folder
  if grep -r '^#include "' "src/$folder" | grep -vE "#include \"($allowed)/"; then
    echo "src/$folder uses a folder that comes after it" >&2
    exit 1
  fi
done

# The sources are checked as one unit, so their headers are parsed once.
cmake -S . -B build-lint --log-level=WARNING -DNNGP_UNITS=one -DNNGP_TESTS=ON -DNNGP_BENCHMARKS=ON \
  -DNNGP_WERROR=ON -DCMAKE_CXX_FLAGS="-DHWY_COMPILE_ONLY_STATIC -Wno-unknown-warning-option" >/dev/null
mapfile -t units < <(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json)

# The units for these files. Those that are not compiled alone join one beside the tests' own, whose
# options clang-tidy then borrows.
units_for() {
  local file joined=build-lint/tests/CMakeFiles/nngp_tests.dir/Unity/changed.cxx
  : >"$joined"
  for file in "$@"; do
    case $file in
      src/kernel/jet/*) echo src/kernel/jet/targets.cpp ;;
      src/cli/main.cpp | tests/fuzz/*.cpp | benchmarks/*.cpp) echo "$file" ;;
      *.cpp | *.h) echo "#include \"$PWD/$file\"" >>"$joined" ;;
    esac
  done
  [[ ! -s $joined ]] || echo "$joined"
}
(($# == 0)) || mapfile -t units < <(units_for "$@" | sort -u)

((${#units[@]} > 0)) || exit 0
printf '%s\n' "${units[@]}" | xargs --delimiter '\n' --max-args 1 --max-procs "$(nproc)" \
  clang-tidy -p build-lint --quiet --config-file .clang-tidy 2>&1 | sed '/warnings\? generated/d'
