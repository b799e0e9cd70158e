#include "commands.hpp"

#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace {

/// Each window frees what the next needs again. Handed back to the system, that memory would have
/// to be faulted in anew every time.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
#endif
}

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): run_program reports every exception.
int main(int argc, char** argv) {
  using namespace cbsp::cli;
  keep_freed_memory();
  return run_program(argc, argv, [](Command program) {
    // In the order of --help.
    add_plan_command(program);
    add_place_command(program);
    add_backup_command(program);
    add_compare_command(program);
    add_sensitivity_command(program);
    add_weigh_command(program);
    add_hydraulics_command(program);
    add_chlorine_command(program);
    add_dose_command(program);
    add_select_command(program);
    add_drivers_command(program);
  });
}
