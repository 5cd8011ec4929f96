#include "fuzz/shrink/program.h"

#include "fuzz/shrink/outline.h"
#include "fuzz/shrink/trial.h"

#include <string.h>

#define MAX_SHRINK_SECONDS 60.0

/* An edit that returns true has replaced the source, so every span of it is stale. */
struct shrinker {
    struct text *source;
    struct program_test *test;
};

/* Takes over the candidate. */
static bool adopt(struct shrinker *shrinker, struct text *candidate)
{
    const bool better = candidate->length < shrinker->source->length &&
                        !shrinker->test->out_of_time &&
                        shrinker->test->fails(shrinker->test, candidate);
    if (!better) {
        text_free(candidate);
        return false;
    }
    text_free(shrinker->source);
    *shrinker->source = *candidate;
    return true;
}

static void copy_between(struct text *out, const char *start, const char *end)
{
    text_append(out, start, (size_t)(end - start));
}

static struct span span_of(const char *string)
{
    return (struct span){string, string + strlen(string)};
}

static bool same_text(struct span a, struct span b)
{
    return span_length(a) == span_length(b) && memcmp(a.start, b.start, span_length(a)) == 0;
}

static bool replace(struct shrinker *shrinker, struct span old, struct span new)
{
    struct text candidate = {0};
    copy_between(&candidate, shrinker->source->bytes, old.start);
    copy_between(&candidate, new.start, new.end);
    text_add(&candidate, old.end);
    return adopt(shrinker, &candidate);
}

/* Widens an item by the blank that parts it from its neighbour. */
static struct span with_blank(const struct shrinker *shrinker, struct span item)
{
    if (item.start > shrinker->source->bytes && item.start[-1] == ' ')
        item.start--;
    else if (*item.end == ' ' || *item.end == '\n')
        item.end++;
    return item;
}

/* Puts something from up to `levels` inside `within` in the place of `old`. */
static bool hoist(struct shrinker *shrinker, struct span old, struct span within, int levels)
{
    for (struct span item = span_first_item(within); span_exists(item); item = span_next(item)) {
        if (replace(shrinker, old, item) || (levels > 1 && hoist(shrinker, old, item, levels - 1)))
            return true;
    }
    return false;
}

/* For (f a b), drops one position from every list that starts with f: definition and calls. */
static bool drop_parameter(struct shrinker *shrinker, struct span name, size_t position)
{
    struct text candidate = {0};
    const char *copied = shrinker->source->bytes;
    for (const char *at = strchr(copied, '('); at; at = strchr(at + 1, '(')) {
        struct span item = span_from(at + 1);
        if (at < copied || !same_text(item, name))
            continue;
        for (size_t i = 0; i < position; i++)
            item = span_next(item);
        /* Only a word is dropped, so no call within it is missed; other edits make words. */
        if (!span_exists(item) || *item.start == '(')
            continue;
        copy_between(&candidate, copied, item.start - 1);
        copied = item.end;
    }
    text_add(&candidate, copied);
    return adopt(shrinker, &candidate);
}

static bool drop_parameters(struct shrinker *shrinker, struct span definition)
{
    const struct span keyword = span_first_item(definition);
    if (!same_text(keyword, span_of("define")))
        return false;
    const struct span name = span_first_item(span_next(keyword));
    size_t position = 1;
    for (struct span item = span_next(name); span_exists(item); item = span_next(item)) {
        if (drop_parameter(shrinker, name, position++))
            return true;
    }
    return false;
}

/* For a binding (x e), drops it and writes e for each later x. */
static bool substitute(struct shrinker *shrinker, struct span binding)
{
    const struct span name = span_first_item(binding), value = span_next(name);
    if (!span_exists(name) || !span_exists(value) || span_exists(span_next(value)))
        return false;
    struct text candidate = {0};
    const struct span dropped = with_blank(shrinker, binding);
    copy_between(&candidate, shrinker->source->bytes, dropped.start);
    for (const char *at = dropped.end; *at;) {
        const struct span word = {at, at + max_u64(strcspn(at, " \n()"), 1)};
        const struct span written = same_text(word, name) ? value : word;
        copy_between(&candidate, written.start, written.end);
        at = word.end;
    }
    return adopt(shrinker, &candidate);
}

static bool simplify(struct shrinker *shrinker, struct span span)
{
    static const char *const simplest[] = {"0", "#f", "'()", "(cons 0 0)"};
    if (replace(shrinker, with_blank(shrinker, span), span_of("")))
        return true;
    for (size_t i = 0; i < COUNT_OF(simplest); i++) {
        if (replace(shrinker, span, span_of(simplest[i])))
            return true;
    }
    return hoist(shrinker, span, span, 2) || drop_parameters(shrinker, span) ||
           substitute(shrinker, span);
}

static bool starts_span(const char *source, size_t at)
{
    return !strchr(" \n)", source[at]) && (at == 0 || strchr(" \n(", source[at - 1]));
}

/* Goes from the outside in, staying at a place for as long as it gets simpler. */
static bool sweep(struct shrinker *shrinker)
{
    bool changed = false;
    for (size_t at = 0; at < shrinker->source->length && !shrinker->test->out_of_time;) {
        const char *source = shrinker->source->bytes;
        /* A word that starts a list is its operator, which nothing simpler can replace. */
        const bool is_operator = at > 0 && source[at - 1] == '(' && source[at] != '(';
        if (starts_span(source, at) && !is_operator && simplify(shrinker, span_from(source + at)))
            changed = true;
        else
            at++;
    }
    return changed;
}

void shrink_program(struct text *source, struct program_test *test)
{
    struct shrinker shrinker = {source, test};
    while (sweep(&shrinker))
        continue;
}

/* ---- With a subject as the test ---- */

struct retest {
    struct program_test test;
    struct trials trials;
};

static bool fails_again(struct program_test *test, const struct text *source)
{
    struct trials *trials = &CONTAINER_OF(test, struct retest, test)->trials;
    const bool fails = trial_fails(trials, &(struct input){.source = *source});
    test->out_of_time = trials->stopped;
    return fails;
}

void shrink_source(const struct subject *subject, struct input *input,
                   const struct finding *finding, const struct aim *aim)
{
    /* Many candidates never end, so none may run much longer than the original. */
    const struct outcome original = replay_supervised(subject, input, NULL);
    struct subject brisk = *subject;
    brisk.plan.step_limit =
        min_u64(brisk.plan.step_limit, max_u64(SMALL_PROGRAM_STEPS, 2 * original.tally.events));
    struct retest retest = {.test.fails = fails_again};
    trials_open(&retest.trials, &brisk, finding->rule, aim, MAX_SHRINK_SECONDS);
    retest.trials.must_end = !original.cut_short;
    struct text flat = {0};
    flatten_program(&flat, text_string(&input->source));
    shrink_program(&flat, &retest.test);
    trials_close(&retest.trials);
    input->source.length = 0;
    lay_out_program(&input->source, text_string(&flat));
    text_free(&flat);
}
