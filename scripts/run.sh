#!/usr/bin/env bash
# Installs what is missing, builds build/nngp, and runs a config.
# Usage: scripts/run.sh [CONFIG [OPTION]...]
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/setup.sh"
"$root/scripts/build.sh" build nngp
(($# > 0)) || set -- "$root/configs/burgers.json"
exec "$root/build/nngp" run "$@"
