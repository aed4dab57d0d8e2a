#!/usr/bin/env bash
# clang-format, clang-tidy, shellcheck, flake8 and mypy, with every finding an error.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh test lint
find src tests benchmarks \( -name '*.cpp' -o -name '*.h' \) -exec clang-format --dry-run --Werror {} +
shellcheck --external-sources scripts/*.sh .ci/run packaging/completion.bash
/usr/bin/flake8 --max-line-length 100 benchmarks
/usr/bin/mypy --strict --ignore-missing-imports --allow-subclassing-any --no-site-packages \
  --cache-dir /dev/null benchmarks

# Each folder of src/ uses only those before it.
folders=(base formula geometry optimize kernel gp network problem fit collocation stencil inverse solve table config
  output plot sweep cli)
allowed=
for folder in "${folders[@]}"; do
  allowed+=${allowed:+|}$folder
  if grep -r '^#include "' "src/$folder" | grep -vE "#include \"($allowed)/"; then
    echo "src/$folder uses a folder that comes after it" >&2
    exit 1
  fi
done

# The folders are checked as one unit, so their headers are parsed once.
cmake -S . -B build-lint --log-level=WARNING -DNNGP_ONE_UNIT=ON -DNNGP_TESTS=ON \
  -DCMAKE_CXX_FLAGS="-DHWY_COMPILE_ONLY_STATIC -Wno-unknown-warning-option" >/dev/null
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json |
  xargs --delimiter '\n' --max-args 1 --max-procs "$(nproc)" \
    clang-tidy -p build-lint --quiet --config-file .clang-tidy 2>&1 | sed '/warnings\? generated/d'
