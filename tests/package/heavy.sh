# For the scripts that build the project `heavy`. They go on in a scratch folder that holds it, and
# cbsp installed in `prefix`.
source "$(dirname "${BASH_SOURCE[0]}")/../../.ci/common.sh"
install_packages "${program_packages[@]}" git
cd "$root"
source tests/support/script.sh
cp -r tests/package/{consumer,heavy} "$scratch"
cp examples/network.cpp "$scratch/heavy"
cd "$scratch"
unset CXXFLAGS CMAKE_BUILD_TYPE
readme_example >heavy/readme.cpp
quietly cmake -S "$root" -B own -DCBSP_BUILD_PROGRAM=OFF
quietly cmake --install own --prefix first
mv first prefix

# try FOLDER OPTION...: builds both programs, which must print what they do in the project's own build.
try() {
  quietly cmake -S heavy --no-warn-unused-cli -B "$1" -G Ninja "${@:2}"
  quietly cmake --build "$1" --parallel "$(nproc)"
  diff <(sed -n '/^```text$/,/^```$/{/```/!p}' "$root/README.md") <("$1/readme") ||
    fail "the README's example prints something else in $1"
  diff <(printf '%s\n' H7 H3 J10 'value 340.467 of at most 345.516') \
    <("$1/network" "$root/examples/town.inp" 2>/dev/null) ||
    fail "the example of a network prints something else in $1"
  echo "Both examples work: $1"
}
