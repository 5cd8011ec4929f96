#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/generate.h"
#include "fuzz/cli/registry.h"
#include "fuzz/supervise/valgrind.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

extern const struct command command_list;
extern const struct command command_check;
extern const struct command command_fuzz;
extern const struct command command_replay;
extern const struct command command_shrink;
extern const struct command command_export;
extern const struct command command_merge;
extern const struct command command_stamp;
extern const struct command command_show;
extern const struct command command_explain;
extern const struct command command_init;
extern const struct command command_lifetimes;
extern const struct command command_liveness;

// clang-format off
static const struct command *const commands[] = {
    &command_list,
    &command_check,
    &command_fuzz,
    &command_replay,
    &command_shrink,
    &command_export,
    &command_merge,
    &command_stamp,
    &command_show,
    &command_explain,
    &command_init,
    &command_lifetimes,
    &command_liveness,
};
// clang-format on

static void print_overview(FILE *stream)
{
    fputs("gcvet finds bugs in garbage collectors and memory-reclamation libraries.\n\n"
          "usage: gcvet COMMAND [FLAG...]\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        char usage[64];
        format_into(usage, sizeof usage, "%s %s", commands[i]->name, commands[i]->operands);
        fprintf(stream, "  %-23s %s\n", usage, commands[i]->summary);
    }
    fputs("\nCOLLECTOR is a name from `gcvet list`, or the path of a plug-in or of a driver.\n"
          "`gcvet COMMAND --help` gives the flags, and `gcvet --version` the version.\n"
          "Exit status: 0 nothing found, 1 findings, 2 bad usage or input, 3 a missing tool or\n"
          "gcvet's own fault.\n",
          stream);
}

static const struct command *find_command(const char *name)
{
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i]->name) == 0)
            return commands[i];
        suggestion_consider(&suggestion, commands[i]->name);
    }
    complain("there is no command `%s`%s", name,
             suggestion.phrase[0] ? suggestion.phrase : "; `gcvet --help` lists them");
    return NULL;
}

static enum exit_status run_command(int count, char **words)
{
    const struct command *command = find_command(words[0]);
    if (!command)
        return EXIT_BAD_INPUT;
    struct arguments arguments;
    enum exit_status status = EXIT_BAD_INPUT;
    double timeout = 0;
    if (arguments_parse(&arguments, command, count, words, &status) &&
        flag_duration(&arguments, &flag_timeout, &timeout)) {
        struct roster roster = {0};
        arguments.roster = &roster;
        broods_take_charge();
        deadline_catch_signals();
        status = command->run(&arguments);
        if (status == EXIT_BAD_INPUT && roster.lacks_runtime)
            status = EXIT_OWN_FAULT;
        broods_end_all();
        roster_free(&roster);
    }
    if (status >= EXIT_BAD_INPUT)
        conclude_after_error(&arguments);
    free(arguments.flags.items);
    return status;
}

static enum exit_status dispatch(int count, char **words)
{
    if (count == 0) {
        print_overview(stderr);
        return EXIT_BAD_INPUT;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("gcvet " GCVET_VERSION);
        return EXIT_CLEAN;
    }
    if (strcmp(words[0], "--generate") == 0)
        return generate_document(count == 2 ? words[1] : NULL, commands, COUNT_OF(commands));
    if (strcmp(words[0], "--help") != 0 && strcmp(words[0], "-h") != 0 &&
        strcmp(words[0], "help") != 0)
        return run_command(count, words);
    if (count > 1)
        return run_command(2, (char *[]){words[1], "--help", NULL});
    print_overview(stdout);
    return EXIT_CLEAN;
}

/* Collectors run in workers, so a fault in this process is gcvet's own. */
static void on_abort(int signal_number)
{
    (void)signal_number;
    _exit(EXIT_OWN_FAULT);
}

int main(int count, char **words)
{
    signal(SIGABRT, on_abort);
    signal(SIGXFSZ, SIG_IGN); /* a write then fails, and can be reported */
    bool wants_json = false;
    for (int i = 1; i < count; i++)
        wants_json |= strcmp(words[i], "--json") == 0;

    enum exit_status status = dispatch(count - 1, words + 1);
    if (wants_json && status >= EXIT_BAD_INPUT && !has_printed_json())
        print_json(json_pack("{so}", "error", json_text(last_complaint())));
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_CLEAN) {
        complain("cannot write the output: %s", strerror(errno));
        status = EXIT_BAD_INPUT;
    }
    valgrind_sign_off();
    return (int)status;
}
