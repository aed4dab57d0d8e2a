#!/usr/bin/env bash
# The check for daily work: builds what has changed, lints the change, and runs the quick tests.
# Usage: scripts/check.sh [COMMIT]
# The change is that since the commit, by default HEAD.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh test lint check
mapfile -t changed < <(git diff --name-only --diff-filter=d "${1:-HEAD}" && git ls-files --others --exclude-standard)
lint=
if ((${#changed[@]} > 0)); then
  scripts/lint.sh "${changed[@]}" &
  lint=$!
fi

# ccache takes a precompiled header only with these.
export CCACHE_SLOPPINESS=pch_defines,time_macros
scripts/build.sh build-check nngp_tests -DNNGP_TESTS=ON -DNNGP_WERROR=ON -DNNGP_UNITS=folders \
  -DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DCMAKE_CXX_FLAGS=-fpch-preprocess -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=mold
ctest --test-dir build-check --parallel "$(nproc)" --output-on-failure --progress \
  --exclude-regex Slow --label-exclude baseline
[[ -z $lint ]] || wait "$lint"
