// Keeps METIS from taking over SIGTERM.
//
// For the length of an ordering METIS traps SIGTERM and SIGABRT, to jump out of its own failures. A SIGTERM from
// outside would jump from another thread and crash, and the handler that METIS puts back lasts for one signal only.
// These definitions come before its own, as that in serial_openmp.cpp does. SIGABRT stays trapped: it reports a lack of
// memory.
#ifdef __linux__

#include <dlfcn.h>
#include <signal.h>

namespace {

int keepingSigterm(const char* name) {
  const auto next = reinterpret_cast<int (*)()>(dlsym(RTLD_NEXT, name));
  struct sigaction kept;
  sigaction(SIGTERM, nullptr, &kept);
  const int result = next();
  sigaction(SIGTERM, &kept, nullptr);
  return result;
}

}  // namespace

extern "C" __attribute__((visibility("default"))) int gk_sigtrap() { return keepingSigterm("gk_sigtrap"); }
extern "C" __attribute__((visibility("default"))) int gk_siguntrap() { return keepingSigterm("gk_siguntrap"); }

#endif
