/* Part of <gcvet/atomic.h>: points the functions of <stdatomic.h> at gcvet's scheduler. */
#ifndef GCVET_DETAIL_ATOMIC_C_H
#define GCVET_DETAIL_ATOMIC_C_H
#ifndef __cplusplus

#include <gcvet/detail/scheduled.h>

#include <stdatomic.h>

/* The comma takes off `_Atomic` and the other qualifiers. */
#define GCVET_VALUE_TYPE(object) __typeof__((void)0, *(object))

#define GCVET_SUBMIT(kind, object, operand, expected, order, failure_order)                      \
    __extension__({                                                                              \
        _Static_assert(sizeof *(object) <= sizeof(uintptr_t), "too wide for gcvet to schedule"); \
        (GCVET_VALUE_TYPE(object))                                                               \
            gcvet_submit(GCVET_ACCESS_##kind, (object), sizeof *(object),                        \
                         (uintptr_t)(GCVET_VALUE_TYPE(object))(operand), (uintptr_t)(expected),  \
                         (int)(order), (int)(failure_order));                                    \
    })

#define GCVET_SIMPLE(kind, object, operand, order) GCVET_SUBMIT(kind, object, operand, 0, order, 0)

/* The product refuses a pointer, on whose arithmetic compilers disagree. */
#define GCVET_FETCH(kind, object, operand, order) \
    GCVET_SIMPLE(kind, object, (GCVET_VALUE_TYPE(object))(operand)*1, order)

#define GCVET_COMPARE_EXCHANGE(object, expected, desired, order, failure_order)                  \
    __extension__({                                                                              \
        GCVET_VALUE_TYPE(object) *const gcvet_expected = (expected);                             \
        GCVET_VALUE_TYPE(object) const gcvet_wanted = *gcvet_expected;                           \
        GCVET_VALUE_TYPE(object)                                                                 \
        const gcvet_seen =                                                                       \
            GCVET_SUBMIT(COMPARE_EXCHANGE, object, desired, gcvet_wanted, order, failure_order); \
        if (gcvet_seen != gcvet_wanted)                                                          \
            *gcvet_expected = gcvet_seen;                                                        \
        gcvet_seen == gcvet_wanted;                                                              \
    })

#undef atomic_init
#undef atomic_thread_fence
#undef atomic_load_explicit
#undef atomic_load
#undef atomic_store_explicit
#undef atomic_store
#undef atomic_exchange_explicit
#undef atomic_exchange
#undef atomic_fetch_add_explicit
#undef atomic_fetch_add
#undef atomic_fetch_sub_explicit
#undef atomic_fetch_sub
#undef atomic_fetch_and_explicit
#undef atomic_fetch_and
#undef atomic_fetch_or_explicit
#undef atomic_fetch_or
#undef atomic_fetch_xor_explicit
#undef atomic_fetch_xor
#undef atomic_flag_test_and_set_explicit
#undef atomic_flag_test_and_set
#undef atomic_flag_clear_explicit
#undef atomic_flag_clear
#undef atomic_compare_exchange_strong_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_weak_explicit
#undef atomic_compare_exchange_weak

#define atomic_init(object, value) ((void)GCVET_SIMPLE(INIT, object, value, memory_order_relaxed))
#define atomic_thread_fence(order) \
    ((void)gcvet_submit(GCVET_ACCESS_FENCE, NULL, 0, 0, 0, (int)(order), 0))
#define atomic_load_explicit(object, order) GCVET_SIMPLE(LOAD, object, 0, order)
#define atomic_load(object) atomic_load_explicit(object, memory_order_seq_cst)
#define atomic_store_explicit(object, value, order) \
    ((void)GCVET_SIMPLE(STORE, object, value, order))
#define atomic_store(object, value) atomic_store_explicit(object, value, memory_order_seq_cst)
#define atomic_exchange_explicit(object, value, order) GCVET_SIMPLE(EXCHANGE, object, value, order)
#define atomic_exchange(object, value) atomic_exchange_explicit(object, value, memory_order_seq_cst)
#define atomic_fetch_add_explicit(object, value, order) GCVET_FETCH(ADD, object, value, order)
#define atomic_fetch_add(object, value) \
    atomic_fetch_add_explicit(object, value, memory_order_seq_cst)
#define atomic_fetch_sub_explicit(object, value, order) \
    GCVET_FETCH(ADD, object, 0 - (uintptr_t)(value), order)
#define atomic_fetch_sub(object, value) \
    atomic_fetch_sub_explicit(object, value, memory_order_seq_cst)
#define atomic_fetch_and_explicit(object, value, order) GCVET_FETCH(AND, object, value, order)
#define atomic_fetch_and(object, value) \
    atomic_fetch_and_explicit(object, value, memory_order_seq_cst)
#define atomic_fetch_or_explicit(object, value, order) GCVET_FETCH(OR, object, value, order)
#define atomic_fetch_or(object, value) atomic_fetch_or_explicit(object, value, memory_order_seq_cst)
#define atomic_fetch_xor_explicit(object, value, order) GCVET_FETCH(XOR, object, value, order)
#define atomic_fetch_xor(object, value) \
    atomic_fetch_xor_explicit(object, value, memory_order_seq_cst)
#define atomic_flag_test_and_set_explicit(flag, order) \
    (gcvet_submit(GCVET_ACCESS_EXCHANGE, (flag), 1, 1, 0, (int)(order), 0) != 0)
#define atomic_flag_test_and_set(flag) atomic_flag_test_and_set_explicit(flag, memory_order_seq_cst)
#define atomic_flag_clear_explicit(flag, order) \
    ((void)gcvet_submit(GCVET_ACCESS_STORE, (flag), 1, 0, 0, (int)(order), 0))
#define atomic_flag_clear(flag) atomic_flag_clear_explicit(flag, memory_order_seq_cst)
#define atomic_compare_exchange_strong_explicit(object, expected, desired, order, failure_order) \
    GCVET_COMPARE_EXCHANGE(object, expected, desired, order, failure_order)
#define atomic_compare_exchange_strong(object, expected, desired) \
    GCVET_COMPARE_EXCHANGE(object, expected, desired, memory_order_seq_cst, memory_order_seq_cst)
#define atomic_compare_exchange_weak_explicit(object, expected, desired, order, failure_order) \
    GCVET_COMPARE_EXCHANGE(object, expected, desired, order, failure_order)
#define atomic_compare_exchange_weak(object, expected, desired) \
    GCVET_COMPARE_EXCHANGE(object, expected, desired, memory_order_seq_cst, memory_order_seq_cst)

#endif
#endif
