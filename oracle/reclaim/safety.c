/* The rules that say what must not be reclaimed, from the wording of P1121R3, and their reports. */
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

void note_history(struct finding *finding, const struct reclaimable *object)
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
                                       const struct reclaimable *object)
{
    for (size_t i = 0; i < count; i++) {
        if (holders[i].claim.protects == object)
            return &holders[i].claim;
    }
    return NULL;
}

static const struct claim *find_protector(const struct reclaim_session *session,
                                          const struct reclaimable *object)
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

static void report_holder(struct domain *domain, const struct reclaimable *object)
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

static bool check_sections(struct domain *domain, const struct reclaimable *object)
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

bool check_reclaim(struct domain *domain, const struct reclaimable *object)
{
    struct reclaim_session *session = domain->session;
    const struct life *life = &object->life;
    const struct actor *actor = scheduler_argument();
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
    } else if (promises(session, GCVET_DELETERS_DO_NOT_NEST) && actor && actor->in_deleter) {
        struct finding *finding =
            model_report(session, RULE_WRONG_RESULT, "nested deleter",
                         "@%u was handed to the deleter from inside another deleter", life->id);
        note_history(finding, object);
        finding_help(finding, "a long chain of deleters that retire would overflow the stack");
    } else if (only_sections(session) && !check_sections(domain, object)) {
        return false;
    } else if (life->protectors > 0) {
        report_holder(domain, object);
    }
    return !session->failed;
}

void check_protected(struct actor *actor, const struct reclaimable *object)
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

void check_header(struct reclaim_session *session, const struct reclaimable *object)
{
    unsigned changed = 0;
    for (size_t i = 0; i < sizeof object->header; i++)
        changed |= object->header[i] ^ HEADER_POISON;
    if (changed)
        note_history(model_report(session, RULE_MEMORY_ERROR, "header",
                                  "the header of @%u was written to after it was reclaimed",
                                  object->life.id),
                     object);
}

/* An exchange may be the first write. A smaller object could come to equal the junk by chance. */
static bool depends_on_word(const struct gcvet_access *access)
{
    return access->bytes == sizeof(uintptr_t) && access->kind != GCVET_ACCESS_INIT &&
           access->kind != GCVET_ACCESS_STORE && access->kind != GCVET_ACCESS_EXCHANGE &&
           access->kind != GCVET_ACCESS_FENCE;
}

void check_access(void *context, const struct gcvet_access *access)
{
    struct reclaim_session *session = context;
    const uintptr_t address = (uintptr_t)access->address;
    model_enter(session);
    const struct reclaimable *object = cell_around(session, address);
    if (object && object->life.state == OBJECT_RECLAIMED && address < (uintptr_t)&object->next) {
        struct finding *finding =
            model_report(session, RULE_MEMORY_ERROR, "access",
                         "the header of @%u was used %s, after it was reclaimed", object->life.id,
                         by_whom(model_now(session)).text);
        note_history(finding, object);
        finding_help(finding, "a thread may touch an object only while something holds it back");
    } else if (depends_on_word(access) && host_left_junk(session, access->address)) {
        finding_help(model_report(session, RULE_MEMORY_ERROR, "junk",
                                  "an atomic variable was read %s, before anything had set it",
                                  by_whom(model_now(session)).text),
                     "memory from `host->allocate` is not zeros; use atomic_init()");
    }
    model_leave(session);
}
