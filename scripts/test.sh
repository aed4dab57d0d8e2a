#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Usage: scripts/test.sh [CMAKE OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh test
scripts/build.sh build all -DNNGP_TESTS=ON "$@"
ctest --test-dir build --parallel "$(nproc)" --output-on-failure --progress
