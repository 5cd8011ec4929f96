/* Attachments, sections and holders: each call into the scheme, with the model kept around it. */
#include "oracle/reclaim/model.h"

#include <string.h>

/* ---- Attachments ---- */

static struct attachment *attachment_of(struct actor *actor, const struct domain *domain)
{
    return &actor->attachments[domain->index];
}

bool actor_attach(struct actor *actor, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    struct attachment *attachment = attachment_of(actor, domain);
    if (attachment->serial)
        return true;
    model_enter(session);
    domain->usage.threads++;
    const uint64_t serial = ++session->time;
    model_leave(session);
    if (session->scheme.attach) {
        scheduler_step();
        if (!(attachment->thread = session->scheme.attach(domain->instance)))
            return false;
    }
    attachment->serial = serial;
    return true;
}

void actor_detach(struct actor *actor, struct domain *domain)
{
    struct attachment *attachment = attachment_of(actor, domain);
    if (attachment->serial && actor->session->scheme.detach) {
        scheduler_step();
        actor->session->scheme.detach(domain->instance, attachment->thread);
    }
    attachment->serial = 0;
}

/* ---- Sections ---- */

bool section_enter(struct actor *actor, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    struct attachment *attachment = attachment_of(actor, domain);
    if (!actor_attach(actor, domain))
        return false;
    if (!session->scheme.enter)
        return true;
    scheduler_step();
    model_enter(session);
    domain->open_sections++;
    model_leave(session);

    session->scheme.enter(domain->instance, attachment->thread);

    model_enter(session);
    if (attachment->depth++ == 0)
        attachment->entered = model_now(session);
    model_leave(session);
    return true;
}

void section_leave(struct actor *actor, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    struct attachment *attachment = attachment_of(actor, domain);
    if (!session->scheme.leave)
        return;
    scheduler_step();
    model_enter(session);
    if (--attachment->depth == 0)
        attachment->entered.time = 0;
    model_leave(session);

    session->scheme.leave(domain->instance, attachment->thread);

    model_enter(session);
    domain->open_sections--;
    domain->section_closed = ++session->time;
    model_leave(session);
}

/* ---- Claims; these are called inside the model ---- */

static void end_protection(struct claim *claim)
{
    if (claim->protects)
        claim->protects->life.protectors--;
    claim->protects = NULL;
}

static void set_mark(struct claim *claim, struct reclaimable *object)
{
    object_mark(object, claim->domain, 1);
    object_mark(claim->marks, claim->domain, -1);
    claim->marks = object;
}

static void begin_protection(struct reclaim_session *session, struct claim *claim)
{
    claim->protects = claim->marks;
    claim->protects->life.protectors++;
    claim->since = model_now(session);
}

/* ---- Making, moving and destroying holders ---- */

static void check_emptiness(struct reclaim_session *session, const struct holder *holder,
                            const char *after)
{
    const bool empty = !holder->claim.domain;
    if (!session->scheme.is_empty || session->scheme.is_empty(holder->storage) == empty)
        return;
    model_enter(session);
    model_report(session, RULE_WRONG_RESULT, after, "after `%s`, a holder that should %s", after,
                 empty ? "be empty is not" : "own a hazard pointer is empty");
    model_leave(session);
}

static void count_holder(struct domain *domain, int change)
{
    model_enter(domain->session);
    domain->holders += (uint64_t)change;
    domain->usage.holders = max_u64(domain->usage.holders, domain->holders);
    domain->session->run->outcome->pulse++;
    model_leave(domain->session);
}

static bool ask_for_holder(struct actor *actor, struct holder *holder, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    scheduler_step();
    model_enter(session);
    const uint64_t refused_before = session->refused_count;
    model_leave(session);
    if (session->scheme.make_holder(domain->instance, attachment_of(actor, domain)->thread,
                                    holder->storage))
        return true;
    model_enter(session);
    if ((session->scheme.promises & GCVET_HOLDERS_UNLIMITED) &&
        session->refused_count == refused_before)
        model_report(session, RULE_FALSE_OOM, "make_holder",
                     "`make_holder` failed, though no memory was refused");
    model_leave(session);
    return false;
}

bool holder_make(struct actor *actor, struct holder *holder, struct domain *domain)
{
    struct reclaim_session *session = actor->session;
    if (!section_enter(actor, domain))
        return false;
    count_holder(domain, 1);
    const bool made = !session->scheme.make_holder || ask_for_holder(actor, holder, domain);
    if (made) {
        holder->claim.domain = domain;
    } else {
        count_holder(domain, -1);
        section_leave(actor, domain);
    }
    check_emptiness(session, holder, "make_holder");
    return made;
}

static void before_ending(struct reclaim_session *session, struct holder *holder)
{
    scheduler_step();
    model_enter(session);
    end_protection(&holder->claim);
    model_leave(session);
}

/* The scheme has destroyed what the holder owned. It now has the claim of `heir`, if not NULL. */
static void after_ending(struct actor *actor, struct holder *holder, struct holder *heir)
{
    struct domain *domain = holder->claim.domain;
    model_enter(actor->session);
    set_mark(&holder->claim, NULL);
    holder->claim = heir ? heir->claim : (struct claim){0};
    if (heir)
        heir->claim = (struct claim){0};
    model_leave(actor->session);
    if (domain) {
        count_holder(domain, -1);
        section_leave(actor, domain);
    }
}

void holder_release(struct actor *actor, struct holder *holder)
{
    struct reclaim_session *session = actor->session;
    struct domain *domain = holder->claim.domain;
    if (!domain)
        return;
    before_ending(session, holder);
    if (session->scheme.destroy_holder)
        session->scheme.destroy_holder(domain->instance, attachment_of(actor, domain)->thread,
                                       holder->storage);
    after_ending(actor, holder, NULL);
    check_emptiness(session, holder, "destroy_holder");
}

void holder_swap(struct actor *actor, struct holder *a, struct holder *b)
{
    struct reclaim_session *session = actor->session;
    if (session->scheme.swap_holders) {
        session->scheme.swap_holders(a->storage, b->storage);
    } else {
        void *held[COUNT_OF(a->storage)];
        memcpy(held, a->storage, sizeof held);
        memmove(a->storage, b->storage, sizeof held);
        memcpy(b->storage, held, sizeof held);
    }
    model_enter(session);
    const struct claim claim = a->claim;
    a->claim = b->claim;
    b->claim = claim;
    model_leave(session);
    check_emptiness(session, a, "swap_holders");
    check_emptiness(session, b, "swap_holders");
}

void holder_move(struct actor *actor, struct holder *to, struct holder *from)
{
    struct reclaim_session *session = actor->session;
    if (!session->scheme.move_holder) {
        if (to != from) {
            holder_release(actor, to);
            holder_swap(actor, to, from);
        }
        return;
    }
    if (to != from)
        before_ending(session, to);
    session->scheme.move_holder(to->storage, from->storage);
    if (to != from)
        after_ending(actor, to, from);
    check_emptiness(session, to, "move_holder");
    check_emptiness(session, from, "move_holder");
}

/* ---- Protecting ---- */

void holder_reset(struct actor *actor, struct holder *holder, struct reclaimable *object)
{
    struct reclaim_session *session = actor->session;
    struct claim *claim = &holder->claim;
    scheduler_step();
    model_enter(session);
    end_protection(claim);
    object_mark(object, claim->domain, 1);
    const struct life life = object ? object->life : (struct life){0};
    model_leave(session);

    if (!only_sections(session))
        session->scheme.reset_protection(claim->domain->instance, holder->storage, object);

    model_enter(session);
    set_mark(claim, object);
    object_mark(object, claim->domain, -1);
    /* A hazard protects only if it happens before the retirement; a count always does. */
    if (object && life.domain == claim->domain && object->life.id == life.id &&
        (object->life.state == OBJECT_LIVE || promises(session, GCVET_COUNTS_LINKS))) {
        scheduler_flush(session->scheduler, NULL, SIZE_MAX);
        begin_protection(session, claim);
    }
    model_leave(session);
}

/* Marks what the scheme could announce that is retired already. `protecting` covers the rest. */
static struct reclaimable *before_load(struct actor *actor, struct claim *claim, gcvet_link *link,
                                       struct reclaimable *guess)
{
    struct reclaim_session *session = actor->session;
    scheduler_step();
    model_enter(session);
    struct reclaimable *linked = link_peek(session, link);
    end_protection(claim);
    object_mark(linked, claim->domain, 1);
    object_mark(guess, claim->domain, 1);
    actor->protecting = ++session->time;
    model_leave(session);
    return linked;
}

/* `loaded` is what the holder has now. */
static void after_load(struct actor *actor, struct claim *claim, struct reclaimable *linked,
                       struct reclaimable *guess, void *loaded)
{
    struct reclaim_session *session = actor->session;
    model_enter(session);
    set_mark(claim, loaded ? object_at(session, loaded, "protect") : NULL);
    object_mark(linked, claim->domain, -1);
    object_mark(guess, claim->domain, -1);
    actor->protecting = 0;
    model_leave(session);
}

static void *call_protect(struct reclaim_session *session, struct holder *holder, gcvet_link *link)
{
    void *instance = holder->claim.domain->instance;
    if (session->scheme.protect)
        return session->scheme.protect(instance, holder->storage, link);
    void *object = link_load(session, link);
    while (session->scheme.try_protect &&
           !session->scheme.try_protect(instance, holder->storage, &object, link))
        scheduler_step();
    return object;
}

static bool call_try_protect(struct reclaim_session *session, struct holder *holder, void **object,
                             gcvet_link *link)
{
    void *instance = holder->claim.domain->instance;
    if (session->scheme.try_protect)
        return session->scheme.try_protect(instance, holder->storage, object, link);
    const void *guess = *object;
    *object = call_protect(session, holder, link);
    if (*object != guess && !only_sections(session))
        session->scheme.reset_protection(instance, holder->storage, NULL);
    return *object == guess;
}

struct reclaimable *holder_load(struct actor *actor, struct holder *holder, gcvet_link *link)
{
    struct reclaimable *linked = before_load(actor, &holder->claim, link, NULL);
    void *loaded = call_protect(actor->session, holder, link);
    after_load(actor, &holder->claim, linked, NULL, loaded);
    return loaded;
}

bool holder_try_load(struct actor *actor, struct holder *holder, struct reclaimable **object,
                     gcvet_link *link)
{
    struct reclaim_session *session = actor->session;
    struct reclaimable *guess = *object;
    struct reclaimable *linked = before_load(actor, &holder->claim, link, guess);
    void *loaded = guess;
    const bool succeeded = call_try_protect(session, holder, &loaded, link);
    after_load(actor, &holder->claim, linked, guess, succeeded ? loaded : NULL);
    if (succeeded != (loaded == guess)) {
        model_enter(session);
        model_report(session, RULE_WRONG_RESULT, "try_protect", "`try_protect` %s",
                     succeeded ? "succeeded, but changed the pointer"
                               : "failed, but did not update the pointer");
        model_leave(session);
    }
    *object = loaded;
    return succeeded;
}

void holder_confirm(struct actor *actor, struct holder *holder)
{
    struct reclaim_session *session = actor->session;
    struct reclaimable *object = holder->claim.marks;
    if (!object)
        return;
    model_enter(session);
    check_protected(actor, object);
    begin_protection(session, &holder->claim);
    model_leave(session);
}

struct reclaimable *holder_protect(struct actor *actor, struct holder *holder, gcvet_link *link)
{
    struct reclaimable *object = holder_load(actor, holder, link);
    holder_confirm(actor, holder);
    return object;
}
