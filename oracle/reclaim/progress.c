/* The rules that say what must have been reclaimed by when. */
#include "oracle/reclaim/model.h"

#include <inttypes.h>

/* What could be holding objects back when a clean-up begins, without the model seeing it. */
struct clean_up {
    struct domain *domain;
    uint64_t began;
    uint64_t
        oldest_protect; /* such a call may announce any object that is retired after it began */
    uint64_t retirer;   /* 0 for any */
};

static bool is_definitely_reclaimable(const struct reclaimable *object,
                                      const struct clean_up *clean_up)
{
    const struct life *life = &object->life;
    const uint32_t index = clean_up->domain->index;
    return life->state == OBJECT_RETIRED && life->domain == clean_up->domain &&
           (!clean_up->retirer || life->retirer == clean_up->retirer) && life->retire_returned &&
           life->retire_returned < clean_up->began &&
           life->retired.time < clean_up->oldest_protect && object->marks[index] == 0 &&
           object->unmarked[index] < clean_up->began && object->links == 0 &&
           object->unlinked < clean_up->began;
}

static void check_cleaned_up(const struct clean_up *clean_up)
{
    struct domain *domain = clean_up->domain;
    struct reclaim_session *session = domain->session;
    /* Under an epoch scheme, even a later section can hold an object back. */
    if (domain->open_sections > 0 || domain->section_closed > clean_up->began)
        return;
    for (size_t i = 0; i < session->cell_count; i++) {
        const struct reclaimable *object = cell_at(session, i);
        if (!is_definitely_reclaimable(object, clean_up))
            continue;
        struct finding *finding = model_report(
            session, RULE_RETIRED_LEAKED, "clean_up",
            "@%u is still there after a clean-up, though nothing protected it", object->life.id);
        note_history(finding, object);
        for (uint32_t other = 0; other < session->domain_count; other++) {
            if (object->marks[other] > 0)
                finding_note(finding, "a holder of domain %u points to it, but it is in domain %u",
                             other, domain->index);
        }
        finding_help(finding, "a hazard may not have been cleared, or the object may be on a list "
                              "that the clean-up did not take or wait for");
        return;
    }
}

void checked_clean_up(struct actor *actor, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    const struct attachment *attachment = &actor->attachments[domain->index];
    if (!session->scheme.clean_up)
        return;
    scheduler_step();

    model_enter(session);
    /* All that has been done so far happens before the clean-up. */
    scheduler_flush_all(session->scheduler);
    struct clean_up clean_up = {domain, ++session->time, UINT64_MAX,
                                promises(session, GCVET_CLEANS_UP_ALL) ? 0 : attachment->serial};
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        if (session->actors[i] && session->actors[i]->protecting)
            clean_up.oldest_protect =
                min_u64(clean_up.oldest_protect, session->actors[i]->protecting);
    }
    const bool judged = promises(session, GCVET_CLEANS_UP_ALL | GCVET_CLEANS_UP_OWN) &&
                        (!promises(session, GCVET_COUNTS_LINKS) || session->busy_actors == 1);
    session->run->outcome->tally.collections++;
    model_leave(session);

    session->scheme.clean_up(domain->instance, attachment->thread);

    model_enter(session);
    if (judged)
        check_cleaned_up(&clean_up);
    model_leave(session);
}

static const struct reclaimable *first_loose(const struct domain *domain)
{
    const struct clean_up any = {(struct domain *)domain, UINT64_MAX, UINT64_MAX, 0};
    const struct reclaimable *first = NULL;
    for (size_t i = 0; i < domain->session->cell_count; i++) {
        const struct reclaimable *object = cell_at(domain->session, i);
        if (is_definitely_reclaimable(object, &any) && (!first || object->life.id < first->life.id))
            first = object;
    }
    return first;
}

static void note_usage(struct finding *finding, const struct gcvet_usage *usage)
{
    finding_note(finding,
                 "the domain has had %" PRIu64 " thread%s, and up to %" PRIu64 " holder%s at once",
                 usage->threads, plural(usage->threads), usage->holders, plural(usage->holders));
}

static void report_bound(struct domain *domain, uint64_t loose, const struct gcvet_usage *usage)
{
    struct finding *finding = NULL;
    if (domain->known_bound == 0) {
        finding = model_report(domain->session, RULE_RETIRED_LEAKED, "no references",
                               "a retired object was not reclaimed when its last reference went");
    } else {
        finding =
            model_report(domain->session, RULE_UNBOUNDED_GARBAGE, "bound",
                         "%" PRIu64 " unprotected objects wait to be reclaimed, and the scheme's "
                         "bound is %" PRIu64,
                         loose, domain->known_bound);
        note_usage(finding, usage);
    }
    const struct reclaimable *object = first_loose(domain);
    if (object)
        note_history(finding, object);
}

void check_bound(struct domain *domain)
{
    struct reclaim_session *session = domain->session;
    if (!session->scheme.bound || !domain->instance)
        return;
    model_enter(session);
    const uint64_t loose = domain->loose;
    const struct gcvet_usage usage = domain->usage;
    /* A thread in the middle of an operation can have counts that the model does not know of. */
    const bool in_doubt = loose > domain->known_bound && domain->open_sections == 0 &&
                          (!promises(session, GCVET_COUNTS_LINKS) || session->busy_actors == 0);
    model_leave(session);
    if (!in_doubt)
        return;

    const bool held = scheduler_hold(session->scheduler, true);
    const uint64_t bound = session->scheme.bound(domain->instance, &usage);
    scheduler_hold(session->scheduler, held);

    model_enter(session);
    domain->known_bound = bound;
    if (loose > bound)
        report_bound(domain, loose, &usage);
    model_leave(session);
}

void check_memory_bound(struct domain *domain)
{
    struct reclaim_session *session = domain->session;
    if (!session->scheme.memory_bound || !domain->instance || session->actors_overlapped)
        return;
    const bool held = scheduler_hold(session->scheduler, true);
    const uint64_t bound = session->scheme.memory_bound(domain->instance, &domain->usage);
    scheduler_hold(session->scheduler, held);

    model_enter(session);
    if (domain->held_bytes > bound) {
        struct finding *finding =
            model_report(session, RULE_UNBOUNDED_GARBAGE, "memory bound",
                         "the scheme keeps %" PRIu64 " bytes for itself, and its bound is %" PRIu64,
                         domain->held_bytes, bound);
        note_usage(finding, &domain->usage);
        finding_help(finding, "the records of holders or threads that are gone may not be reused");
    }
    model_leave(session);
}

void check_nothing_left(struct reclaim_session *session)
{
    for (size_t i = 0; i < session->cell_count && !session->failed; i++) {
        const struct reclaimable *object = cell_at(session, i);
        if (object->life.state == OBJECT_RECLAIMED) {
            check_header(session, object);
        } else if (object->life.state == OBJECT_RETIRED) {
            struct finding *finding = model_report(
                session, RULE_RETIRED_LEAKED, "destroy",
                "@%u was never reclaimed, even when its domain was destroyed", object->life.id);
            note_history(finding, object);
            finding_help(finding, "it may have been lost when a thread ended, when a deleter "
                                  "retired it, or when two threads changed a list at once");
        }
    }
    if (session->blocks)
        model_report(session, RULE_CONTRACT, "memory",
                     "memory from `host->allocate` was not released by the end of `destroy`");
}

void check_expectation(struct reclaim_session *session, const struct event *event)
{
    const uint32_t id = (uint32_t)event->operands[0];
    bool reclaimed = true;
    for (size_t i = 0; i < session->cell_count; i++) {
        const struct life *life = &cell_at(session, i)->life;
        reclaimed &= life->id != id || life->state == OBJECT_RECLAIMED;
    }
    if (id > session->last_id)
        model_report(session, RULE_EXPECTATION, "no object", "@%u has not been made", id);
    else if (reclaimed != (event->op == OP_EXPECT_RECLAIMED))
        model_report(session, RULE_EXPECTATION, event_spec(event->op)->name,
                     "@%u was expected to be %s, but has %sbeen reclaimed", id,
                     reclaimed ? "kept" : "reclaimed", reclaimed ? "" : "not ")
            ->victim = id;
}
