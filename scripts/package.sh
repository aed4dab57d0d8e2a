#!/usr/bin/env bash
# Builds the Debian package into build/.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh package
scripts/build.sh build nngp
cd build
cpack
