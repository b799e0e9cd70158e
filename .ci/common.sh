# Shared by examples/run, tests/run and .ci/run. Standard output is left to the caller.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
release=$root/.build/release

program_packages=(g++ cmake ninja-build pkgconf libeigen3-dev libboost-dev libcli11-dev
  nlohmann-json3-dev coinor-libclp-dev liblapack-dev libblas-dev libbz2-dev zlib1g-dev)
python_packages=(python3-dev pybind11-dev python3-numpy)

# Installs those of the Debian packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    [[ -d $release ]] || echo "This is not Debian, so install the like of these yourself: $*" >&2
    return 0
  fi
  local installed package missing=() sudo=()
  installed=$'\n'$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)$'\n'
  for package; do
    [[ $installed == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  echo "Installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    sudo=(sudo)
    command -v sudo >/dev/null || {
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    }
  fi
  local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  "${apt[@]}" update >&2 || echo "Going on with the package lists as they are." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2
}

# Runs a command, and shows what it printed only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# configure FOLDER OPTION...: sets up a unity build, unless the folder already has these options.
configure() {
  local folder=$1 stamp=$1/configured-with
  shift
  [[ -f $stamp && $(<"$stamp") == "$root"$'\n'"$*" ]] && return 0
  # CMake refuses a folder that was made for a checkout somewhere else.
  [[ -f $stamp && $(head -n 1 "$stamp") == "$root" ]] || rm -rf "$folder"
  quietly cmake -S "$root" -B "$folder" -G Ninja -DCMAKE_UNITY_BUILD=ON "$@"
  printf '%s\n%s\n' "$root" "$*" >"$stamp"
}

# build FOLDER TARGET...: says nothing if there is nothing to do.
build() {
  local folder=$1
  shift
  cmake --build "$folder" --parallel "$(nproc)" --target "$@" |
    { grep --line-buffered -v -e 'no work to do' -e 'Re-checking globbed' || true; } >&2
}

# build_release TARGET ON|OFF: the build that examples/run and tests/run share, with or without the
# tests and the Python module. Two runs at once take turns.
build_release() {
  mkdir -p "$root/.build"
  (
    flock 9
    configure "$release" -DCBSP_NATIVE=ON -DCBSP_WERROR="${CBSP_WERROR:-OFF}" \
      -DCBSP_BUILD_TESTS="$2" -DCBSP_BUILD_EXAMPLES="$2" -DCBSP_BUILD_PYTHON="$2" \
      -DPython_EXECUTABLE=/usr/bin/python3
    build "$release" "$1"
  ) 9>"$root/.build/lock"
}
