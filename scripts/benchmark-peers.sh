#!/usr/bin/env bash
# Times nngp beside other libraries, in a Python environment that is removed afterwards. Set PEERS_ENV
# to a folder to keep it instead.
# Usage: scripts/benchmark-peers.sh [--rows N] [--starts N] [--threads N]
#          fits a table, beside scikit-learn, GPyTorch and pylibkriging
#        scripts/benchmark-peers.sh fronts [--tables NAME...] [--threads N] [--help]
#          fits tables with fronts, beside the deep GP of dgpsi
#        scripts/benchmark-peers.sh front-rates [--tables N]
#          counts false fronts, and the intervals of a front's place that hold the truth
#        scripts/benchmark-peers.sh closed-loop [--seeds N]
#          minimises two test functions by suggestions, beside scikit-optimize
#        scripts/benchmark-peers.sh equations [--problems NAME...] [--contenders NAME...] [--heavy] [--deepxde] [--help]
#          solves equations, beside spectral methods, solve_bvp, scikit-fem, py-pde and DeepXDE
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh peers
[[ " $* " == *" --nngp"[\ =]* ]] || scripts/build.sh build nngp
environment=${PEERS_ENV:-$(mktemp -d)}
[[ -n ${PEERS_ENV:-} ]] || trap 'rm -rf "$environment"' EXIT
python3 -m venv "$environment"
install() { "$environment/bin/pip" install --quiet "$@"; }

# run_and_exit SCRIPT PACKAGE [OPTION]...
run_and_exit() {
  install "$2"
  "$environment/bin/python" "benchmarks/$1.py" "${@:3}"
  exit
}
case ${1:-} in
  fronts) run_and_exit fronts dgpsi "${@:2}" ;;
  front-rates) run_and_exit front_rates numpy "${@:2}" ;;
  closed-loop) run_and_exit closed_loop scikit-optimize "${@:2}" ;;
esac
if [[ ${1:-} != equations ]]; then
  install scikit-learn gpytorch pylibkriging
  "$environment/bin/python" benchmarks/peers.py "$@"
  exit
fi
shift

# Dedalus comes only as source, and takes two minutes to build.
install_dedalus() {
  local headers=(libopenmpi-dev libfftw3-mpi-dev python3-dev) as_root=()
  ((EUID == 0)) || as_root=(sudo)
  if ! dpkg-query --status "${headers[@]}" &>/dev/null; then
    "${as_root[@]}" apt-get update -qq &&
      "${as_root[@]}" apt-get install -qq --yes --no-install-recommends "${headers[@]}" >/dev/null
  fi
  CC=mpicc install dedalus
}

# Only what the chosen contenders need is installed, since torch alone is gigabytes.
install numpy scipy
needed=$environment/requirements.txt
rm -f "$needed"
"$environment/bin/python" benchmarks/equations.py "$@" --requirements "$needed"
[[ -e $needed ]] || exit 0 # after --help
if grep -qx dedalus "$needed"; then
  install_dedalus || echo "Dedalus did not build, so its runs will fail. Going on with the others." >&2
fi
mapfile -t packages < <(grep -vx dedalus "$needed")
install numpy "${packages[@]}"
"$environment/bin/python" benchmarks/equations.py "$@"
