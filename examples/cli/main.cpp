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
  return run_program(argc, argv,
                     [&](Command program) { add_commands(program, argc > 1 ? argv[1] : ""); });
}
