#!/usr/bin/env bash
# Runs the tests under sanitizers, but for the slow ones.
# Usage: scripts/sanitize.sh [address,undefined | thread]
set -euo pipefail
cd "$(dirname "$0")/.."

sanitizers=${1:-address,undefined}
folder=build-${sanitizers%%,*}
scripts/setup.sh test
scripts/build.sh "$folder" nngp_tests -DNNGP_TESTS=ON -DNNGP_SANITIZE="$sanitizers" \
  -DNNGP_UNITS=one -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-Og -g1"
ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --progress \
  --exclude-regex Slow --label-exclude baseline
