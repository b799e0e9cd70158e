# For the tests that are scripts. They start in the project's root, with CXX set.
set -euo pipefail

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# skip REASON: ends a test that lacks something, in the words that make ctest list it as skipped.
skip() {
  echo "SKIPPED: $*"
  exit 0
}

has_clp() { pkg-config --exists clp; }

# The compiler, with the headers of this checkout and those that they need.
compile() {
  local libraries
  libraries=$(pkg-config --cflags-only-I eigen3 && { pkg-config --silence-errors --cflags-only-I clp || true; })
  # shellcheck disable=SC2086
  "$CXX" -std=c++20 -pthread -I"$root/include" ${libraries//-I/-isystem } "$@"
}

# The README's example, as a program.
readme_example() { sed -n '/^```cpp$/,/^```$/{/```/!p}' "$root/README.md"; }

# snapshot FOLDER: a repository of the files as they are, on the branch `release`.
snapshot() {
  unset "${!GIT_@}"
  export GIT_CONFIG_GLOBAL=/dev/null
  git init -q -b release "$1"
  cp -r "$root"/{CMakeLists.txt,.cmake,include,examples,tests,bench} "$1"
  git -C "$1" add .
  git -C "$1" -c user.name=test -c user.email= commit -qm 'Take a snapshot'
}
