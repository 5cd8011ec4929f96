/* Part of <gcvet/atomic.h>: performs an access with the processor's own instructions. */
#ifndef GCVET_DETAIL_PERFORM_H
#define GCVET_DETAIL_PERFORM_H

#include <gcvet/threads.h>

/* Inlined so that the kind, size and order fold to constants. */
#define GCVET_FOLDED static inline __attribute__((always_inline, unused))

#define GCVET_DEFINE_PERFORM(bits)                                                    \
    GCVET_FOLDED uintptr_t gcvet_perform_##bits(const struct gcvet_access *access)    \
    {                                                                                 \
        volatile uint##bits##_t *object = (volatile uint##bits##_t *)access->address; \
        const uint##bits##_t operand = (uint##bits##_t)access->operand;               \
        uint##bits##_t seen = (uint##bits##_t)access->expected;                       \
        switch (access->kind) {                                                       \
        case GCVET_ACCESS_LOAD:                                                       \
            return (uintptr_t)__atomic_load_n(object, access->order);                 \
        case GCVET_ACCESS_EXCHANGE:                                                   \
            return (uintptr_t)__atomic_exchange_n(object, operand, access->order);    \
        case GCVET_ACCESS_COMPARE_EXCHANGE:                                           \
            __atomic_compare_exchange_n(object, &seen, operand, false, access->order, \
                                        access->failure_order);                       \
            return (uintptr_t)seen;                                                   \
        case GCVET_ACCESS_ADD:                                                        \
            return (uintptr_t)__atomic_fetch_add(object, operand, access->order);     \
        case GCVET_ACCESS_AND:                                                        \
            return (uintptr_t)__atomic_fetch_and(object, operand, access->order);     \
        case GCVET_ACCESS_OR:                                                         \
            return (uintptr_t)__atomic_fetch_or(object, operand, access->order);      \
        case GCVET_ACCESS_XOR:                                                        \
            return (uintptr_t)__atomic_fetch_xor(object, operand, access->order);     \
        default:                                                                      \
            __atomic_store_n(object, operand, access->order);                         \
            return 0;                                                                 \
        }                                                                             \
    }

GCVET_DEFINE_PERFORM(8)
GCVET_DEFINE_PERFORM(16)
GCVET_DEFINE_PERFORM(32)
GCVET_DEFINE_PERFORM(64)

/* gcc warns that ThreadSanitizer ignores fences, which is nothing that a caller can mend here. */
#pragma GCC diagnostic push
#if defined(__SANITIZE_THREAD__) && !defined(__clang__) && __GNUC__ >= 11
#pragma GCC diagnostic ignored "-Wtsan"
#endif

/* The result of a store or a fence means nothing. */
GCVET_FOLDED uintptr_t gcvet_perform(const struct gcvet_access *access)
{
    if (access->kind == GCVET_ACCESS_FENCE) {
        __atomic_thread_fence(access->order);
        return 0;
    }
    switch (access->bytes) {
    case 1:
        return gcvet_perform_8(access);
    case 2:
        return gcvet_perform_16(access);
    case 4:
        return gcvet_perform_32(access);
    default:
        return gcvet_perform_64(access);
    }
}

#pragma GCC diagnostic pop

#endif
