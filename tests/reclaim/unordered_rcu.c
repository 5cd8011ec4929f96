/* `rcu` with a reader that leaves by a relaxed store. Only ThreadSanitizer can tell on x86. */
#include <gcvet/reclaimer.h>

#define memory_order_release memory_order_relaxed
#define gcvet_rcu unordered_rcu
#include "collectors/rcu/rcu.c" // NOLINT(bugprone-suspicious-include)
