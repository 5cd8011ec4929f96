#include "fuzz/cli/known.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/engines/drive/examine.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    TRIES_ON_A_DRIVER = 4 /* a runtime's bug may depend on where its objects happen to lie */
};

/* A plug-in's folder differs between machines. Two drivers for one runtime have different rows. */
static bool names_subject(const char *collector, const struct subject *subject)
{
    return strcasecmp(file_name(collector), file_name(subject->name)) == 0 ||
           (!subject->remote && strcasecmp(collector, subject->table.name) == 0);
}

static void accept_if_it_fails(struct ledger *ledger, const struct replay *replay, bool expected)
{
    const struct input_file *file = replay->file;
    struct outcome outcome = replay_supervised(replay->subject, &replay->input, NULL);
    for (int try = 1; try < TRIES_ON_A_DRIVER && expected && replay->subject->remote &&
                      outcome.finding.rule == RULE_NONE;
         try++)
        outcome = replay_supervised(replay->subject, &replay->input, NULL);
    char *target = outcome.finding.rule == RULE_NONE && !file->stored.binary
                       ? replay_sanitized_target(replay)
                       : NULL;
    struct error error;
    if (target && !examine_text(target, replay->subject, &replay->input.trace, &file->stored.bytes,
                                &outcome.finding, &error))
        warn_about(file->path, 0, "%s", error.message);
    free(target);
    if (outcome.finding.rule != RULE_NONE)
        ledger_accept(ledger, &replay->input, &outcome.finding, file->path);
    else if (outcome.refusal.message[0])
        warn_about(file->path, outcome.refusal.line, "ignored: %s", outcome.refusal.message);
    else if (expected)
        warn_about(file->path, 0, "this known bug does not show here; is it fixed?");
}

static void accept_if_suited(struct ledger *ledger, const struct input_file *file)
{
    struct replay replay = replay_of(file, ledger->subject);
    const char *collector = replay.input.trace.collector;
    const bool named = collector && names_subject(collector, replay.subject);
    struct line runtime;
    const bool expected = named && !input_file_is_for_other_runtime(file, replay.subject, &runtime);
    struct error error;
    const bool names_program = !input_file_names_no_program(file, &error);
    if (!names_program && (named || !collector || strchr(collector, '/')) &&
        subject_takes(replay.subject, file->stored.format, &error) &&
        subject_suits(replay.subject, &replay.input, &error))
        accept_if_it_fails(ledger, &replay, expected);
    else if (names_program || expected)
        warn_about(file->path, error.line, "ignored: %s", error.message);
    input_free(&replay.input);
}

static bool accept_known(struct ledger *ledger, const struct arguments *arguments)
{
    struct sources sources = {0};
    bool valid = true;
    for (size_t i = 0; i < arguments->flags.count && valid; i++) {
        const struct given_flag *given = &arguments->flags.items[i];
        struct error error;
        if (given->flag == &flag_known)
            valid = sources_gather(&sources, given->value,
                                   ledger->subject->kind->format->folder_suffix, false, &error) ||
                    complain_about(given->value, &error);
    }
    /* --binary is about the inputs, and not these. */
    const struct arguments no_flags = {.command = arguments->command};
    for (size_t i = 0; i < sources.list.count && valid; i++) {
        const struct source *source = &sources.list.items[i];
        struct input_file file;
        valid = input_file_from(&file, &no_flags, source, format_of(source->path));
        if (valid)
            accept_if_suited(ledger, &file);
        stored_free(&file.stored);
    }
    sources_free(&sources);
    return valid;
}

struct ledger *ledger_for(const struct arguments *arguments, const struct subject *subject)
{
    struct roster *roster = arguments->roster;
    for (size_t i = 0; i < roster->ledgers.count; i++) {
        if (strcmp(roster->ledgers.items[i]->subject->name, subject->name) == 0)
            return roster->ledgers.items[i];
    }
    struct ledger *ledger = must_calloc(1, sizeof *ledger);
    ledger_open(ledger, subject, findings_folder(arguments));
    if (!accept_known(ledger, arguments)) {
        ledger_close(ledger);
        free(ledger);
        return NULL;
    }
    ARRAY_PUSH(roster->ledgers, ledger);
    return ledger;
}
