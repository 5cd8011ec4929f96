/*
 * Reading and changing links.
 *
 * A structure's sequential model must change at the very step at which its link does, though
 * that step may be anywhere inside the scheme's `compare_exchange`. Only one thread runs at a
 * time, so gcvet compares the link before and after each stretch that the thread runs. Real
 * threads take turns at such changes instead.
 */
#include "oracle/reclaim/model.h"

static struct reclaimable *load(const struct reclaim_session *session, gcvet_link *link,
                                memory_order order)
{
    const uintptr_t bits = order == memory_order_relaxed
                               ? atomic_load_explicit(&link->bits, memory_order_relaxed)
                               : atomic_load(&link->bits);
    return (struct reclaimable *)(bits & ~session->scheme.link_mask);
}

struct reclaimable *link_peek(const struct reclaim_session *session, gcvet_link *link)
{
    return load(session, link, memory_order_relaxed);
}

struct reclaimable *link_load(const struct reclaim_session *session, gcvet_link *link)
{
    scheduler_step();
    return load(session, link, memory_order_seq_cst);
}

static void count_link(struct reclaim_session *session, struct reclaimable *object, int change)
{
    if (object) {
        model_enter(session);
        object_link(object, change);
        model_leave(session);
    }
}

static bool counted_swap(struct domain *domain, gcvet_link *link, struct reclaimable *expected,
                         struct reclaimable *desired)
{
    struct reclaim_session *session = domain->session;
    count_link(session, desired, 1);
    const bool swapped =
        session->scheme.compare_exchange(domain->instance, link, expected, desired);
    count_link(session, swapped ? expected : desired, -1);
    return swapped;
}

bool link_swap(struct domain *domain, gcvet_link *link, struct reclaimable *expected,
               struct reclaimable *desired)
{
    struct reclaim_session *session = domain->session;
    scheduler_step();
    uintptr_t bits = (uintptr_t)expected;
    const bool swapped =
        session->scheme.compare_exchange
            ? counted_swap(domain, link, expected, desired)
            : atomic_compare_exchange_strong(&link->bits, &bits, (uintptr_t)desired);
    scheduler_flush(session->scheduler, NULL, SIZE_MAX);
    return swapped;
}

static void report_wrong_swap(struct reclaim_session *session, const char *what)
{
    model_enter(session);
    model_report(session, RULE_WRONG_RESULT, "compare_exchange", "`compare_exchange` %s", what);
    model_leave(session);
}

void link_store(struct domain *domain, gcvet_link *link, struct reclaimable *desired)
{
    struct reclaimable *old = link_peek(domain->session, link);
    if (old != desired && !link_swap(domain, link, old, desired))
        report_wrong_swap(domain->session, "failed, though the link had the expected object");
}

void change_arm(struct actor *actor)
{
    struct change *change = actor->change;
    if (change && !change->done)
        change->armed = link_peek(actor->session, change->link) == change->expected;
}

void change_settle(struct actor *actor)
{
    struct change *change = actor->change;
    if (change && change->armed && link_peek(actor->session, change->link) == change->desired) {
        change->armed = false;
        change->done = true;
        change->effect(actor->session, change);
    }
}

bool link_change(struct actor *actor, struct domain *domain, struct change *change)
{
    struct reclaim_session *session = actor->session;
    turn_take(actor);
    model_enter(session);
    actor->change = change;
    change_arm(actor);
    model_leave(session);

    const bool swapped = link_swap(domain, change->link, change->expected, change->desired);

    model_enter(session);
    change_settle(actor);
    actor->change = NULL;
    model_leave(session);
    turn_give(actor);
    if (swapped != change->done)
        report_wrong_swap(session, swapped ? "succeeded, but did not replace the expected object"
                                           : "failed, but changed the link");
    return swapped;
}
