/* Part of <gcvet/atomic.h>: gcvet::atomic<T>, and enough of C's spelling for shared headers. */
#ifndef GCVET_DETAIL_ATOMIC_CXX_H
#define GCVET_DETAIL_ATOMIC_CXX_H
#ifdef __cplusplus

#include <atomic>

using std::memory_order_acq_rel;
using std::memory_order_acquire;
using std::memory_order_relaxed;
using std::memory_order_release;
using std::memory_order_seq_cst;

namespace gcvet
{
#ifndef GCVET_SCHEDULED

using std::atomic;
using std::atomic_thread_fence;

#else

template <typename T> class atomic
{
    static_assert(sizeof(T) <= sizeof(uintptr_t), "too wide for gcvet to schedule");
    using order = std::memory_order;

  public:
    using value_type = T;

    atomic(T initial = T()) noexcept
    {
        submit(GCVET_ACCESS_INIT, initial, memory_order_relaxed);
    }
    atomic(const atomic &) = delete;
    atomic &operator=(const atomic &) = delete;

    T load(order o = memory_order_seq_cst) const noexcept
    {
        return submit(GCVET_ACCESS_LOAD, T(), o);
    }
    void store(T desired, order o = memory_order_seq_cst) noexcept
    {
        submit(GCVET_ACCESS_STORE, desired, o);
    }
    T exchange(T desired, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_EXCHANGE, desired, o);
    }
    bool compare_exchange_strong(T &expected, T desired, order o = memory_order_seq_cst,
                                 order failure = memory_order_relaxed) noexcept
    {
        const T wanted = expected;
        /* Unless told, a failure reads as strongly as a success would. */
        if (failure == memory_order_relaxed && o != memory_order_release)
            failure = o == memory_order_acq_rel ? memory_order_acquire : o;
        const T seen = (T)gcvet_submit(GCVET_ACCESS_COMPARE_EXCHANGE, &value, sizeof value,
                                       (uintptr_t)desired, (uintptr_t)wanted, (int)o, (int)failure);
        if (seen != wanted)
            expected = seen;
        return seen == wanted;
    }
    template <typename... Orders>
    bool compare_exchange_weak(T &expected, T desired, Orders... orders) noexcept
    {
        return compare_exchange_strong(expected, desired, orders...);
    }
    /* The products refuse a pointer. */
    T fetch_add(T operand, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_ADD, (T)(operand * 1), o);
    }
    T fetch_sub(T operand, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_ADD, (T)(0 - (uintptr_t)(operand * 1)), o);
    }
    T fetch_and(T operand, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_AND, operand, o);
    }
    T fetch_or(T operand, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_OR, operand, o);
    }
    T fetch_xor(T operand, order o = memory_order_seq_cst) noexcept
    {
        return submit(GCVET_ACCESS_XOR, operand, o);
    }

  private:
    T submit(gcvet_access_kind kind, T operand, order o) const noexcept
    {
        return (T)gcvet_submit(kind, &value, sizeof value, (uintptr_t)operand, 0, (int)o, 0);
    }

    alignas(sizeof(T)) T value;
};

template <typename T> T atomic_load_explicit(const atomic<T> *object, std::memory_order order)
{
    return object->load(order);
}

template <typename T>
void atomic_store_explicit(atomic<T> *object, typename atomic<T>::value_type desired,
                           std::memory_order order)
{
    object->store(desired, order);
}

static inline void atomic_thread_fence(std::memory_order order)
{
    gcvet_submit(GCVET_ACCESS_FENCE, nullptr, 0, 0, 0, (int)order, 0);
}

#endif
} // namespace gcvet

#endif
#endif
