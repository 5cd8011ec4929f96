/* A subcommand, and the flags that it takes. Help and parsing both come from these tables. */
#ifndef FUZZ_CLI_COMMAND_H
#define FUZZ_CLI_COMMAND_H

#include "oracle/support/text.h"

enum exit_status {
    EXIT_CLEAN,
    EXIT_FINDINGS,
    EXIT_BAD_INPUT, /* or bad usage, or nothing could run */
    EXIT_OWN_FAULT  /* or a missing tool */
};

struct flag {
    const char *name;
    const char *placeholder; /* for its value; NULL if it takes none */
    const char *help;
};

struct given_flag {
    const struct flag *flag;
    const char *value;
};

struct arguments {
    const struct command *command;
    char *const *operands;
    size_t operand_count;
    ARRAY(struct given_flag) flags;
    struct roster *roster; /* see registry.h */
};

struct command {
    const char *name;
    const char *operands; /* as the usage line shows them */
    size_t min_operands;
    size_t max_operands;
    const char *summary;
    const char *details;             /* lines for --help, each ended by a newline */
    const struct flag *const *flags; /* ended by NULL; every command takes --json too */
    bool gives_verdict;              /* so it writes its reports even if nothing could run */
    enum exit_status (*run)(const struct arguments *arguments);
};

/* The flags that several commands share. */
extern const struct flag flag_json, flag_junit, flag_out, flag_collector, flag_option, flag_binary,
    flag_timeout, flag_seconds, flag_runs, flag_seed, flag_jobs, flag_without, flag_max_heap,
    flag_keep_going, flag_known, flag_runtime;

/* Returns false, with the status to exit with, after printing help or an error. */
bool arguments_parse(struct arguments *arguments, const struct command *command, int count,
                     char **words, enum exit_status *status);

/* The last value given, "" for a flag that takes none, or NULL if the flag was not given. */
const char *flag_value(const struct arguments *arguments, const struct flag *flag);

/* These leave the result alone if the flag was not given, and print an error if it is bad. */
bool flag_count(const struct arguments *arguments, const struct flag *flag, uint64_t min,
                uint64_t max, uint64_t *count);
bool flag_duration(const struct arguments *arguments, const struct flag *flag, double *seconds);

#endif
