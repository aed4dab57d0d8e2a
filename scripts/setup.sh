#!/usr/bin/env bash
# Installs the Debian or Ubuntu packages that are missing.
# Usage: scripts/setup.sh [test] [lint] [check] [benchmark] [fuzz] [package] [peers] [gallery]
set -euo pipefail

packages=(g++ cmake make pkg-config libarmadillo-dev libopenblas-dev liblbfgsb-dev libsuitesparse-dev libhwy-dev
  libfmt-dev nlohmann-json3-dev libcli11-dev libnanoflann-dev zlib1g-dev libzip-dev libexpat1-dev
  libmumps-seq-dev libqhull-dev gnuplot-nox fonts-dejavu-core)
for group in "$@"; do
  case $group in
    test) packages+=(libarchive-dev libgtest-dev libgmock-dev rapidjson-dev) ;;
    lint) packages+=(clang-format clang-tidy shellcheck flake8 mypy libbenchmark-dev) ;;
    check) packages+=(git ccache mold) ;;
    benchmark) packages+=(libbenchmark-dev) ;;
    fuzz) packages+=(clang libclang-rt-dev) ;;
    package) packages+=(dpkg-dev file) ;;
    peers) packages+=(python3-venv time) ;;
    gallery) packages+=(pngquant) ;;
    *) echo "unknown group '$group'; choose from test, lint, check, benchmark, fuzz, package, peers, gallery" >&2 && exit 2 ;;
  esac
done

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. If the build fails, install the likes of: ${packages[*]}" >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  # The desktop builds of gnuplot conflict with gnuplot-nox, and do as well.
  if [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null; then continue; fi
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq >&2 || echo "Going on with the package lists at hand." >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
