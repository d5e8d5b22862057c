#include "server/priority.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

namespace zoned::server {

bool MakeRealTime(int thread) {
  const int policy = sched_getscheduler(thread) & ~SCHED_RESET_ON_FORK;
  if (policy == SCHED_FIFO || policy == SCHED_RR) return true;
  // Above all ordinary threads, and below a JACK server's usual 10.
  const sched_param priority = {5};
  return sched_setscheduler(thread, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority) == 0;
}

bool LockMemory() {
  // Under any limit, a design would one day fail to allocate.
  const rlimit none = {RLIM_INFINITY, RLIM_INFINITY};
  return setrlimit(RLIMIT_MEMLOCK, &none) == 0 &&
         mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

}  // namespace zoned::server
