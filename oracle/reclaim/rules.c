/* The rules of safe reclamation, from the wording of P1121R3, and the reports of their breach. */
#include "oracle/reclaim/model.h"

#include <inttypes.h>

/* ---- Reports ---- */

struct finding *model_report(struct reclaim_session *session, enum rule rule, const char *cause,
                             const char *format, ...)
{
    if (session->failed)
        return &session->later_finding;
    session->failed = true;
    char message[SENTENCE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_list_into(message, sizeof message, format, arguments);
    va_end(arguments);
    struct finding *finding = run_report(session->run, rule, "%s", message);
    format_into(finding->cause, sizeof finding->cause, "%s", cause);
    if (session->real)
        finding->line = model_now(session).line;
    return finding;
}

struct phrase {
    char text[64];
};

static struct phrase by_whom(struct moment moment)
{
    struct phrase phrase = {"by a thread of the scheme's own"};
    if (moment.thread >= 0 && moment.line > 0)
        format_into(phrase.text, sizeof phrase.text, "by thread %d at line %u", moment.thread,
                    moment.line);
    else if (moment.thread >= 0)
        format_into(phrase.text, sizeof phrase.text, "by thread %d after the last line",
                    moment.thread);
    return phrase;
}

static void note_history(struct finding *finding, const struct object *object)
{
    const struct life *life = &object->life;
    finding->victim = life->id;
    if (life->retired.time)
        finding_note(finding, "@%u was retired %s%s", life->id, by_whom(life->retired).text,
                     life->from_deleter ? ", inside a deleter" : "");
    if (life->reclaimed.time)
        finding_note(finding, "@%u was reclaimed %s", life->id, by_whom(life->reclaimed).text);
}

/* ---- Safety ---- */

static const struct claim *claim_among(const struct holder *holders, size_t count,
                                       const struct object *object)
{
    for (size_t i = 0; i < count; i++) {
        if (holders[i].claim.protects == object)
            return &holders[i].claim;
    }
    return NULL;
}

static const struct claim *find_protector(const struct reclaim_session *session,
                                          const struct object *object)
{
    const struct claim *claim = NULL;
    for (size_t i = 0; i < MAX_TRACE_THREADS && !claim; i++) {
        const struct actor *actor = session->actors[i];
        if (!actor)
            continue;
        claim = claim_among(actor->holders, MAX_HOLDERS, object);
        if (!claim)
            claim = claim_among(actor->scratch, COUNT_OF(actor->scratch), object);
        for (size_t k = 0; k < actor->blocks.count && !claim; k++)
            claim =
                claim_among(actor->blocks.items[k].holders, actor->blocks.items[k].count, object);
    }
    if (!claim)
        internal_error("@%u has a protector that no thread holds", object->life.id);
    return claim;
}

/* Notes the stores of the protecting thread that others cannot see yet; false if there are none. */
static bool note_buffered(struct reclaim_session *session, struct finding *finding, int32_t thread)
{
    const size_t count = session->real ? 0 : reclaim_buffered_stores(session, (uint32_t)thread);
    if (count > 0) {
        finding_note(finding, "%zu store%s of thread %d had not left its store buffer", count,
                     plural(count), thread);
        finding_help(finding, "a store-load fence may be missing after a reader announces itself");
    }
    return count > 0;
}

static void report_holder(struct domain *domain, const struct object *object)
{
    struct reclaim_session *session = domain->session;
    const struct claim *claim = find_protector(session, object);
    struct finding *finding =
        model_report(session, RULE_PROTECTED_RECLAIMED, "holder",
                     "@%u was reclaimed while a holder protected it", object->life.id);
    finding_note(finding, "@%u was protected %s", object->life.id, by_whom(claim->since).text);
    note_history(finding, object);
    finding_note(finding,
                 "it was handed to the deleter %s, when the domain had %" PRIu64 " holder%s",
                 by_whom(model_now(session)).text, domain->holders, plural(domain->holders));
    if (!note_buffered(session, finding, claim->since.thread))
        finding_help(finding, promises(session, GCVET_COUNTS_LINKS)
                                  ? "a reference may have been dropped twice, or never counted"
                                  : "a scan may have missed the hazard, or read it too early, or "
                                    "the link may not have been read again after it was set");
}

static bool check_sections(struct domain *domain, const struct object *object)
{
    struct reclaim_session *session = domain->session;
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        const struct attachment *attachment =
            session->actors[i] ? &session->actors[i]->attachments[domain->index] : NULL;
        if (!attachment || !attachment->entered.time ||
            attachment->entered.time > object->life.retired.time)
            continue;
        struct finding *finding = model_report(
            session, RULE_PROTECTED_RECLAIMED, "section",
            "@%u was reclaimed during a section that began before its retirement", object->life.id);
        finding_note(finding, "the section was entered %s, and is now %" PRIu64 " deep",
                     by_whom(attachment->entered).text, attachment->depth);
        note_history(finding, object);
        finding_note(finding, "it was handed to the deleter %s", by_whom(model_now(session)).text);
        if (!note_buffered(session, finding, (int32_t)i))
            finding_help(finding, "a grace period may have ended early, or a nested section may "
                                  "have changed what the outer one announced");
        return false;
    }
    return true;
}

bool check_reclaim(struct domain *domain, const struct object *object)
{
    struct reclaim_session *session = domain->session;
    const struct life *life = &object->life;
    session->run->outcome->tally.checks++;
    if (life->state == OBJECT_RECLAIMED) {
        note_history(model_report(session, RULE_DOUBLE_RECLAIM, "reclaim",
                                  "@%u was reclaimed a second time, %s", life->id,
                                  by_whom(model_now(session)).text),
                     object);
    } else if (life->state == OBJECT_LIVE) {
        struct finding *finding =
            model_report(session, RULE_LIVE_RECLAIMED, "not retired",
                         "@%u was reclaimed, though it has not been retired", life->id);
        finding->victim = life->id;
        finding_help(finding, "a count may be too low, or an earlier object at the same address "
                              "may have been reclaimed twice");
    } else if (life->domain != domain) {
        note_history(model_report(session, RULE_CONTRACT, "other domain",
                                  "@%u was retired to domain %u, but reclaimed through the host of "
                                  "domain %u",
                                  life->id, life->domain->index, domain->index),
                     object);
    } else if (only_sections(session) && !check_sections(domain, object)) {
        return false;
    } else if (life->protectors > 0) {
        report_holder(domain, object);
    }
    return !session->failed;
}

void check_protected(struct actor *actor, const struct object *object)
{
    if (object->life.state != OBJECT_RECLAIMED)
        return;
    struct reclaim_session *session = actor->session;
    struct finding *finding =
        model_report(session, RULE_PROTECTED_RECLAIMED, "protect",
                     "a protected read gave @%u, which had been reclaimed", object->life.id);
    finding_note(finding, "the read was begun %s", by_whom(model_now(session)).text);
    note_history(finding, object);
    if (!note_buffered(session, finding, (int32_t)actor->index))
        finding_help(finding, "the object may have gone between the read of the link and its "
                              "protection; read the link again afterwards");
}

void check_header(struct reclaim_session *session, const struct object *object)
{
    unsigned changed = 0;
    for (size_t i = 0; i < sizeof object->header; i++)
        changed |= object->header[i] ^ HEADER_POISON;
    if (changed)
        note_history(model_report(session, RULE_CORRUPT_PAYLOAD, "header",
                                  "the header of @%u was written to after it was reclaimed",
                                  object->life.id),
                     object);
}

/* ---- Progress ---- */

/* What could be holding objects back when a clean-up begins, without the model seeing it. */
struct clean_up {
    struct domain *domain;
    uint64_t began;
    uint64_t
        oldest_protect; /* such a call may announce any object that is retired after it began */
    uint64_t retirer;   /* 0 for any */
};

static bool is_definitely_reclaimable(const struct object *object, const struct clean_up *clean_up)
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
        const struct object *object = cell_at(session, i);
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

static const struct object *first_loose(const struct domain *domain)
{
    const struct clean_up any = {(struct domain *)domain, UINT64_MAX, UINT64_MAX, 0};
    const struct object *first = NULL;
    for (size_t i = 0; i < domain->session->cell_count; i++) {
        const struct object *object = cell_at(domain->session, i);
        if (is_definitely_reclaimable(object, &any) && (!first || object->life.id < first->life.id))
            first = object;
    }
    return first;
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
        finding_note(
            finding,
            "the domain has had %" PRIu64 " thread%s, and up to %" PRIu64 " holder%s at once",
            usage->threads, plural(usage->threads), usage->holders, plural(usage->holders));
    }
    const struct object *object = first_loose(domain);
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

void check_nothing_left(struct reclaim_session *session)
{
    for (size_t i = 0; i < session->cell_count && !session->failed; i++) {
        const struct object *object = cell_at(session, i);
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
