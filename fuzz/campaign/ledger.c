#include "fuzz/campaign/ledger.h"

#include "fuzz/campaign/excuse.h"
#include "fuzz/campaign/triage.h"
#include "fuzz/supervise/valgrind.h"

#include <stdlib.h>
#include <string.h>

#define NO_BUG UINT32_MAX

enum {
    MOST_PENDING = 32
};

void ledger_open(struct ledger *ledger, const struct subject *subject, const char *folder)
{
    *ledger = (struct ledger){.subject = subject,
                              .folder = folder,
                              .patterns = shared_allocate(sizeof *ledger->patterns)};
    ledger->patterns->remote = subject->remote;
}

void ledger_close(struct ledger *ledger)
{
    for (size_t i = 0; i < ledger->bugs.count; i++)
        free(ledger->bugs.items[i].repeat.path);
    free(ledger->bugs.items);
    free(ledger->pending.items);
    shared_free(ledger->patterns, sizeof *ledger->patterns);
}

bool ledger_has_rule(const struct ledger *ledger, enum rule rule)
{
    for (size_t i = 0; i < ledger->bugs.count; i++) {
        if (ledger->bugs.items[i].signature.rule == rule)
            return true;
    }
    return false;
}

static struct signature sign(const struct ledger *ledger, const struct finding *finding,
                             const struct input *input)
{
    return signature_of(ledger->subject->remote, finding, &input->trace);
}

/*
 * The bug with this very signature, or with `loosely` one that it may be. A runtime does not run a
 * trace the same way twice, so a driver's shrunk trace may have more than its bug needs.
 */
static uint32_t find_bug(const struct ledger *ledger, const struct signature *signature,
                         bool loosely)
{
    for (uint32_t i = 0; i < ledger->patterns->count; i++) {
        const struct pattern *pattern = &ledger->patterns->items[i];
        if (pattern->is_shrunk && signature_fits(signature, &pattern->signature) &&
            (loosely || signature->is_remote || signature->traits == pattern->signature.traits))
            return pattern->bug;
    }
    return NO_BUG;
}

static uint32_t add_bug(struct ledger *ledger, const struct finding *finding,
                        const struct signature *signature, const char *path)
{
    const uint32_t number = (uint32_t)ledger->bugs.count;
    struct bug bug = {
        .repeat = {.bug = number, .rule = finding->rule, .path = path ? must_strdup(path) : NULL},
        .signature = *signature,
        .reproduces = true};
    format_into(bug.repeat.message, sizeof bug.repeat.message, "%s", finding->message);
    ARRAY_PUSH(ledger->bugs, bug);
    return number;
}

/* ---- The two stages of shrinking ---- */

struct stage {
    struct aim aim;
    const struct ledger *ledger;
    struct signature start;
};

static bool stays_apart(const struct aim *aim, const struct finding *finding,
                        const struct input *input)
{
    const struct stage *stage = CONTAINER_OF(aim, const struct stage, aim);
    const struct signature signature = sign(stage->ledger, finding, input);
    if (!rules_agree(stage->ledger->subject->remote, signature.rule, stage->start.rule))
        return false;
    /* What looks like an earlier bug from the start can only be held to its own circumstances. */
    if (find_bug(stage->ledger, &stage->start, true) != NO_BUG)
        return signature.is_remote || signatures_agree(&signature, &stage->start);
    return find_bug(stage->ledger, &signature, true) == NO_BUG;
}

static bool may_converge(const struct aim *aim, const struct finding *finding,
                         const struct input *input)
{
    const struct stage *stage = CONTAINER_OF(aim, const struct stage, aim);
    const struct signature signature = sign(stage->ledger, finding, input);
    return signature.rule == stage->start.rule ||
           find_bug(stage->ledger, &signature, true) != NO_BUG;
}

/* The second stage. */
static struct signature plainest_signature(const struct ledger *ledger, const struct input *input,
                                           const struct finding *finding)
{
    const struct stage stage = {
        {.accepts = may_converge, .only_simplify = true}, ledger, sign(ledger, finding, input)};
    const struct subject impatient = subject_impatient(ledger->subject);
    const struct subject *subject = finding->rule == RULE_HANG ? &impatient : ledger->subject;
    if (!subject->kind->make_plain || lateness() >= LAST_SECOND ||
        finding->rule == RULE_EXPECTATION || find_bug(ledger, &stage.start, false) != NO_BUG)
        return stage.start;
    struct input plain = input_copy(input);
    subject->kind->make_plain(subject, &plain, finding, &stage.aim);
    const struct outcome outcome = replay_supervised(subject, &plain, NULL);
    const struct signature signature =
        outcome.finding.rule == RULE_NONE ? stage.start : sign(ledger, &outcome.finding, &plain);
    input_free(&plain);
    return signature;
}

/* ---- Filing ---- */

void ledger_accept(struct ledger *ledger, const struct input *input, const struct finding *finding,
                   const char *path)
{
    const struct signature signature = sign(ledger, finding, input);
    const struct signature plainest = plainest_signature(ledger, input, finding);
    uint32_t bug = find_bug(ledger, &plainest, false);
    if (bug == NO_BUG) {
        bug = add_bug(ledger, finding, &plainest, path);
        ledger->bugs.items[bug].repeat.known = true;
    }
    patterns_add(ledger->patterns, &plainest, bug, true);
    patterns_add(ledger->patterns, &signature, bug, true);
}

/* Adds the exhibit as a bug of its own, unless `bug` is one already. Returns its bug. */
static uint32_t enter(struct ledger *ledger, struct result *result, struct exhibit *exhibit,
                      const struct signature *signature, uint32_t bug)
{
    if (bug != NO_BUG) {
        result_repeat(result, &ledger->bugs.items[bug].repeat, 1);
        exhibit_free(exhibit);
        return bug;
    }
    if (under_valgrind() && exhibit->finding.rule == RULE_MEMORY_ERROR)
        text_add(&exhibit->replay_flags, " --valgrind");
    struct error ignored; /* it is tried again, and reported, when the command ends */
    if (ledger->folder)
        exhibit_save(exhibit, ledger->folder, &ignored);
    bug = add_bug(ledger, &exhibit->finding, signature, exhibit->path);
    ledger->bugs.items[bug].reproduces = exhibit->reproduces;
    ARRAY_PUSH(result->exhibits, *exhibit);
    return bug;
}

bool ledger_file_exhibit(struct ledger *ledger, struct result *result, struct exhibit exhibit)
{
    const struct signature signature = sign(ledger, &exhibit.finding, &exhibit.input);
    const bool reproduces = exhibit.reproduces;
    uint32_t bug = find_bug(ledger, &signature, !reproduces);
    /* Nothing shows what such a bug needs, so the circumstances alone tell them apart. */
    for (uint32_t i = 0; i < ledger->bugs.count && bug == NO_BUG && !reproduces; i++) {
        if (!ledger->bugs.items[i].reproduces &&
            signatures_agree(&signature, &ledger->bugs.items[i].signature))
            bug = i;
    }
    const uint32_t entered = enter(ledger, result, &exhibit, &signature, bug);
    if (reproduces)
        patterns_add(ledger->patterns, &signature, entered, true);
    return bug == NO_BUG;
}

/* What shrinking makes of a finding. */
struct review {
    struct exhibit exhibit;
    struct signature own;
    struct signature plainest;
    uint32_t earlier_bug;
};

static struct review run_stages(const struct ledger *ledger, const struct input *input,
                                const struct finding *finding, bool hastily)
{
    const struct stage stage = {
        {.accepts = stays_apart, .only_simplify = hastily, .limits = &ledger->limits},
        ledger,
        sign(ledger, finding, input)};
    struct review review = {.exhibit = triage(ledger->subject, input, finding, &stage.aim),
                            .earlier_bug = NO_BUG};
    const struct input *small = &review.exhibit.input;
    review.plainest = review.own = sign(ledger, &review.exhibit.finding, small);
    if ((ledger->bugs.count > 0 || !ledger->wants_only_one) && review.exhibit.reproduces) {
        review.plainest = plainest_signature(ledger, small, &review.exhibit.finding);
        review.earlier_bug = find_bug(ledger, &review.plainest, false);
    }
    return review;
}

/* Most findings after the first are old, which a hasty look is enough to show. */
static struct review review_finding(const struct ledger *ledger, const struct input *input,
                                    const struct finding *finding)
{
    const struct signature signature = sign(ledger, finding, input);
    if (signature.decisive && find_bug(ledger, &signature, false) != NO_BUG)
        return (struct review){
            {.reproduces = true}, signature, signature, find_bug(ledger, &signature, false)};
    if (ledger->bugs.count > 0 && !signature.is_remote) {
        struct review hasty = run_stages(ledger, input, finding, true);
        if (hasty.earlier_bug != NO_BUG || lateness() >= LAST_SECOND)
            return hasty;
        exhibit_free(&hasty.exhibit);
    }
    return run_stages(ledger, input, finding, false);
}

bool ledger_excuses(struct ledger *ledger, struct result *result, const struct input *input,
                    const struct finding *finding)
{
    if (ledger->bugs.count == 0 || !ledger->bugs.items[0].repeat.known)
        return false;
    const struct signature own = sign(ledger, finding, input);
    uint32_t bug = find_bug(ledger, &own, false);
    if (bug == NO_BUG && finding->rule != RULE_EXPECTATION) {
        struct review review = review_finding(ledger, input, finding);
        bug = review.earlier_bug;
        exhibit_free(&review.exhibit);
    }
    if (bug == NO_BUG || !ledger->bugs.items[bug].repeat.known)
        return false;
    result_repeat(result, &ledger->bugs.items[bug].repeat, 1);
    return true;
}

void ledger_set_aside(const struct ledger *ledger, struct result *result, const struct input *input,
                      enum rule rule, const char *doubt)
{
    if (result_verdict(result) == VERDICT_FAIL)
        return;
    struct exhibit exhibit = exhibit_printed(ledger->subject, input);
    struct error ignored;
    exhibit.finding.rule = rule;
    const bool saved = ledger->folder && exhibit_save(&exhibit, ledger->folder, &ignored);
    result_warn(result, WARNING_UNDECIDED, "%s%s%s", doubt, saved ? "; to settle it, replay " : "",
                saved ? exhibit.path : "");
    exhibit_free(&exhibit);
}

static void set_aside(const struct ledger *ledger, struct result *result,
                      const struct sighting *sighting)
{
    ledger_set_aside(ledger, result, sighting->input, sighting->finding->rule,
                     "an input failed too near the end to tell whether that is a new bug");
}

/* Returns true if the finding gives way to a warning. */
static bool is_excused(struct ledger *ledger, struct result *result,
                       const struct sighting *sighting, struct excuse excuse)
{
    if (!excuse.warning || (excuse.passes && sighting->doubtful))
        return excuse.warning != NULL;
    ledger->is_slow |= strcmp(excuse.warning, WARNING_SLOW) == 0;
    if (strcmp(excuse.warning, WARNING_UNDECIDED) == 0)
        ledger_set_aside(ledger, result, sighting->input, RULE_HANG, excuse.message);
    else
        result_warn(result, excuse.warning, "%s", excuse.message);
    return true;
}

/* Replaces the finding with what a fresh process gives. Returns false if it is not to be filed. */
static bool confirm(struct ledger *ledger, struct result *result, const struct sighting *sighting,
                    struct finding *finding)
{
    const struct input *input = sighting->input;
    /* A hang that has had its full time is not given it a second time. */
    if (!may_be_excused(input, finding) && (finding->rule != RULE_HANG || sighting->doubtful)) {
        const struct outcome fresh = replay_supervised(ledger->subject, input, NULL);
        if (fresh.finding.rule != RULE_NONE) {
            *finding = fresh.finding;
        } else if (finding->shortage == SHORTAGE_MEMORY) { /* earlier inputs had used it up */
            return !is_excused(ledger, result, sighting, excuse_for_memory());
        } else if (sighting->doubtful) {
            if (fresh.abandoned)
                set_aside(ledger, result, sighting);
            return false;
        }
    }
    return !is_excused(ledger, result, sighting, excuse_finding(ledger->subject, input, finding));
}

/* A runtime may keep garbage by chance, as when a stale word on its stack points to it. */
static bool is_chance_leak(const struct ledger *ledger, const struct exhibit *exhibit)
{
    return ledger->subject->remote && rule_is_leak(exhibit->finding.rule) &&
           (exhibit->flaky || (!exhibit->reproduces && !exhibit->cut_short));
}

bool ledger_file(struct ledger *ledger, struct result *result, const struct sighting *sighting)
{
    struct finding confirmed = *sighting->finding;
    const struct finding *finding = &confirmed;
    if (!confirm(ledger, result, sighting, &confirmed))
        return false;
    struct review review = review_finding(ledger, sighting->input, finding);
    review.exhibit.seconds = sighting->seconds;
    if (review.earlier_bug == NO_BUG && lateness() >= LAST_SECOND &&
        ledger_has_rule(ledger, finding->rule)) {
        set_aside(ledger, result, sighting);
        exhibit_free(&review.exhibit);
        return false;
    }
    if (is_chance_leak(ledger, &review.exhibit)) {
        exhibit_free(&review.exhibit);
        return false;
    }
    if (!review.exhibit.reproduces && ledger->subject->remote &&
        ledger->pending.count < MOST_PENDING) {
        ARRAY_PUSH(ledger->pending, review.exhibit);
        return false;
    }
    if (!review.exhibit.reproduces)
        return ledger_file_exhibit(ledger, result, review.exhibit);

    const bool is_new = review.earlier_bug == NO_BUG;
    const uint32_t bug = enter(ledger, result, &review.exhibit, &review.own, review.earlier_bug);
    struct signature unshrunk = sign(ledger, finding, sighting->input);
    unshrunk.traits &= review.plainest.traits;
    patterns_add(ledger->patterns, &review.plainest, bug, true);
    patterns_add(ledger->patterns, &review.own, bug, is_new);
    if (!unshrunk.is_remote)
        patterns_add(ledger->patterns, &unshrunk, bug, false);
    return is_new;
}

void ledger_file_pending(struct ledger *ledger, struct result *result)
{
    for (size_t i = 0; i < ledger->pending.count; i++)
        ledger_file_exhibit(ledger, result, ledger->pending.items[i]);
    ledger->pending.count = 0;
}

void ledger_count_excused(struct ledger *ledger, struct result *result)
{
    for (uint32_t i = 0; i < ledger->patterns->count; i++) {
        struct pattern *pattern = &ledger->patterns->items[i];
        const uint64_t count = atomic_exchange(&pattern->excused, 0);
        if (count > 0)
            result_repeat(result, &ledger->bugs.items[pattern->bug].repeat, count);
    }
}
