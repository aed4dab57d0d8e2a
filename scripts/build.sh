#!/usr/bin/env bash
# Configures and builds. Usage: scripts/build.sh FOLDER TARGET [CMAKE OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

folder=$1
target=$2
shift 2
# A compiler takes up to 2.5 GB.
jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ { n = int($2 / 2.5e6); print n < 1 ? 1 : n < cores ? n : cores }' /proc/meminfo)
cmake -S . -B "$folder" --log-level=WARNING "$@" >/dev/null
cmake --build "$folder" --target "$target" --parallel "$jobs" >&2
