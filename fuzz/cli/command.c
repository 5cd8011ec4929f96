#include "fuzz/cli/command.h"

#include "fuzz/cli/console.h"

#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_FLAGS = 32,
    FIRST_FLAG_CODE = 256
};

#define MAX_SECONDS 1e9

const struct flag flag_json = {"json", NULL, "print one JSON object"};
const struct flag flag_junit = {"junit", "FILE", "also write the results as JUnit XML"};
const struct flag flag_out = {"out", "DIR", "where findings are saved (default: findings)"};
const struct flag flag_collector = {"collector", "COLLECTOR",
                                    "use this collector, not the one that the input names"};
const struct flag flag_option = {"option", "KEY=VALUE",
                                 "set an option of the collector; repeatable"};
const struct flag flag_binary = {"binary", NULL,
                                 "read the binary form, whatever the file looks like"};
const struct flag flag_timeout = {
    "timeout", "SECONDS", "processor time after which one operation is a hang (default: 3)"};
const struct flag flag_seconds = {"seconds", "N", "stop fuzzing after this long"};
const struct flag flag_runs = {"runs", "N", "stop fuzzing after this many inputs"};
const struct flag flag_seed = {"seed", "N", "the same seed makes the same inputs"};
const struct flag flag_jobs = {"jobs", "N", "workers to run at once (default: 1)"};
const struct flag flag_without = {
    "without", "FEATURE,...",
    "leave out events, operands, capabilities, representations, store paths, modes or `large`"};
const struct flag flag_max_heap = {
    "max-heap", "BYTES", "the largest heap that a made-up trace may build (default 512M)"};
const struct flag flag_keep_going = {"keep-going", NULL,
                                     "go on after a finding, and report each bug once"};
const struct flag flag_known = {
    "known", "DIR", "traces or programs of accepted bugs, which fail nothing; repeatable"};
const struct flag flag_runtime = {"runtime", "PATH",
                                  "the build of the runtime that a driver is to test"};
static const struct flag flag_help = {"help", NULL, "print this help"};

static size_t list_flags(const struct command *command, const struct flag *flags[MAX_FLAGS])
{
    size_t count = 0;
    for (; command->flags && command->flags[count] && count + 2 < MAX_FLAGS; count++)
        flags[count] = command->flags[count];
    flags[count++] = &flag_json;
    flags[count++] = &flag_help;
    return count;
}

static void print_help(const struct command *command)
{
    const struct flag *flags[MAX_FLAGS];
    const size_t count = list_flags(command, flags);
    printf("usage: gcvet %s%s%s [FLAG...]\n\n%s.\n%s\n", command->name,
           command->operands[0] ? " " : "", command->operands, command->summary,
           command->details ? command->details : "");
    for (size_t i = 0; i < count; i++) {
        char spelling[64];
        format_into(spelling, sizeof spelling, "--%s %s", flags[i]->name,
                    flags[i]->placeholder ? flags[i]->placeholder : "");
        printf("  %-23s %s\n", spelling, flags[i]->help);
    }
}

static bool refuse_flag(const struct command *command, const char *word, bool lacks_value)
{
    const struct flag *flags[MAX_FLAGS];
    const size_t count = list_flags(command, flags);
    char name[64];
    format_into(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < count; i++) {
        char known[64];
        format_into(known, sizeof known, "--%s", flags[i]->name);
        if (strcmp(known, name) == 0)
            return complain("`%s` %s", name, lacks_value ? "needs a value" : "takes no value");
        suggestion_consider(&suggestion, known);
    }
    return complain("`gcvet %s` has no flag `%s`%s", command->name, name, suggestion.phrase);
}

/* getopt_long() takes any unambiguous prefix, which a later flag could make ambiguous. */
static bool is_spelt_out(const char *word, const struct flag *flag)
{
    return strcspn(word + 2, "=") == strlen(flag->name);
}

/* It reads on after a mistake, since a later flag may say how that is to be reported. */
static bool read_flags(struct arguments *arguments, int count, char **words)
{
    const struct flag *flags[MAX_FLAGS];
    struct option options[MAX_FLAGS + 1] = {{0}};
    const size_t flag_total = list_flags(arguments->command, flags);
    for (size_t i = 0; i < flag_total; i++)
        options[i] = (struct option){flags[i]->name, flags[i]->placeholder != NULL, NULL,
                                     FIRST_FLAG_CODE + (int)i};
    opterr = 0;
    bool valid = true;
    for (int code = 0; (code = getopt_long(count, words, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            ARRAY_PUSH(arguments->flags, (struct given_flag){&flag_help, ""});
            continue;
        }
        const char letter[] = {'-', (char)optopt, '\0'};
        if (code < FIRST_FLAG_CODE) {
            const char *word = optopt > 0 && optopt < FIRST_FLAG_CODE ? letter : words[optind - 1];
            valid = valid && refuse_flag(arguments->command, word, code == ':');
            continue;
        }
        const struct flag *flag = flags[code - FIRST_FLAG_CODE];
        const char *word = words[optind - 1 - (optarg == words[optind - 1])];
        if (!is_spelt_out(word, flag))
            valid = valid && complain("write `%s` in full, as `--%s`", word, flag->name);
        else if (optarg && !optarg[0])
            valid = valid && refuse_flag(arguments->command, word, true);
        else
            ARRAY_PUSH(arguments->flags, (struct given_flag){flag, optarg ? optarg : ""});
    }
    return valid;
}

bool arguments_parse(struct arguments *arguments, const struct command *command, int count,
                     char **words, enum exit_status *status)
{
    *arguments = (struct arguments){.command = command};
    *status = EXIT_BAD_INPUT;
    if (!read_flags(arguments, count, words))
        return false;
    if (flag_value(arguments, &flag_help)) {
        print_help(command);
        *status = EXIT_CLEAN;
        return false;
    }
    arguments->operands = words + optind;
    arguments->operand_count = (size_t)(count - optind);
    if (arguments->operand_count > command->max_operands)
        return complain("unexpected `%s`; the usage is `gcvet %s %s`",
                        arguments->operands[command->max_operands], command->name,
                        command->operands);
    if (arguments->operand_count < command->min_operands)
        return complain("something is missing; the usage is `gcvet %s %s`", command->name,
                        command->operands);
    if (arguments->operand_count == 0 && flag_value(arguments, &flag_runtime))
        return complain("--runtime needs a driver, as in `gcvet %s python`", command->name);
    return true;
}

const char *flag_value(const struct arguments *arguments, const struct flag *flag)
{
    for (size_t i = arguments->flags.count; i-- > 0;) {
        if (arguments->flags.items[i].flag == flag)
            return arguments->flags.items[i].value;
    }
    return NULL;
}

bool flag_count(const struct arguments *arguments, const struct flag *flag, uint64_t min,
                uint64_t max, uint64_t *count)
{
    const char *value = flag_value(arguments, flag);
    if (!value || (parse_size(value, count) && *count >= min && *count <= max))
        return true;
    return complain("`--%s` takes a whole number from %" PRIu64 " to %" PRIu64 ", not `%s`",
                    flag->name, min, max, value);
}

bool flag_duration(const struct arguments *arguments, const struct flag *flag, double *seconds)
{
    const char *value = flag_value(arguments, flag);
    if (!value)
        return true;
    char *end = NULL;
    *seconds = strtod(value, &end);
    if (*end == '\0' && *seconds > 0 && *seconds <= MAX_SECONDS)
        return true;
    return complain("`--%s` takes a number of seconds above 0, not `%s`", flag->name, value);
}
