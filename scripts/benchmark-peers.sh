#!/usr/bin/env bash
# Times nngp beside scikit-learn, GPyTorch and pylibkriging, in a Python environment that is removed
# afterwards. Set PEERS_ENV to a folder to keep it instead.
# Usage: scripts/benchmark-peers.sh [--rows N] [--starts N] [--threads N]
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh peers
scripts/build.sh build nngp
environment=${PEERS_ENV:-$(mktemp -d)}
[[ -n ${PEERS_ENV:-} ]] || trap 'rm -rf "$environment"' EXIT
python3 -m venv "$environment"
"$environment/bin/pip" install --quiet scikit-learn gpytorch pylibkriging
"$environment/bin/python" benchmarks/peers.py "$@"
