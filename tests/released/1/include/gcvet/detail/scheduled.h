/* Part of <gcvet/atomic.h>: the way to gcvet's scheduler, for both languages. */
#ifndef GCVET_DETAIL_SCHEDULED_H
#define GCVET_DETAIL_SCHEDULED_H

#include <gcvet/detail/perform.h>

#include <sched.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One for each program or plug-in, however many files include this. NULL until attached. */
__attribute__((weak, visibility("hidden"))) const struct gcvet_hooks *gcvet_attached_hooks;

#ifdef __cplusplus
}
#endif

GCVET_FOLDED const struct gcvet_hooks *gcvet_hooks(void)
{
    return __atomic_load_n(&gcvet_attached_hooks, __ATOMIC_RELAXED);
}

static inline void gcvet_atomics_attach(const struct gcvet_threads *threads)
{
    __atomic_store_n(&gcvet_attached_hooks, threads ? threads->hooks : NULL, __ATOMIC_RELAXED);
}

static inline void gcvet_yield(void)
{
    const struct gcvet_hooks *hooks = gcvet_hooks();
    if (hooks)
        hooks->yield();
    else
        sched_yield();
}

static inline void *gcvet_local(void *variable, size_t bytes)
{
    const struct gcvet_hooks *hooks = gcvet_hooks();
    return hooks ? hooks->local(variable, bytes) : variable;
}

#define GCVET_PER_THREAD(variable) \
    (*(__typeof__(variable) *)gcvet_local(&(variable), sizeof(variable)))

GCVET_FOLDED uintptr_t gcvet_submit(enum gcvet_access_kind kind, const volatile void *address,
                                    size_t bytes, uintptr_t operand, uintptr_t expected, int order,
                                    int failure_order)
{
    const struct gcvet_access access = {
        kind, order, failure_order, (volatile void *)(uintptr_t)address, bytes, operand, expected};
    const struct gcvet_hooks *hooks = gcvet_hooks();
    if (hooks && hooks->access) {
        const struct gcvet_access escaping = access; /* so that the original still folds */
        return hooks->access(&escaping);
    }
    return gcvet_perform(&access);
}

#endif
