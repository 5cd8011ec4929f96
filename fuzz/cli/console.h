/* What the command prints, and how it ends. */
#ifndef FUZZ_CLI_CONSOLE_H
#define FUZZ_CLI_CONSOLE_H

#include "fuzz/cli/command.h"
#include "fuzz/report/report.h"

/* These print to standard error. The first two return false, for the caller to pass on. */
bool complain(const char *format, ...) PRINTF_LIKE(1, 2);
bool complain_about(const char *path, const struct error *error);
void warn_about(const char *path, uint32_t line, const char *format, ...) PRINTF_LIKE(3, 4);
void inform(const char *format, ...) PRINTF_LIKE(1, 2);
/* The last complaint, or "". */
const char *last_complaint(void);

/* A line on a terminal's standard error, which the next one or any other output replaces. */
void show_progress(const struct result *so_far, const char *activity);

bool wants_colour(void);
/* These write to standard output, and free their argument. */
void print_text(struct text *text);
void print_json(json_t *json);
bool has_printed_json(void);

const char *findings_folder(const struct arguments *arguments);
/* Saves each finding that has no file yet, in the folder of --out. */
void save_exhibits(const struct arguments *arguments, struct results *results);

enum ending {
    END_WITH_SUMMARIES,
    END_WITH_TABLE
};

/* Saves and prints the results as the flags ask, frees them, and gives the exit status. */
enum exit_status conclude(const struct arguments *arguments, struct results *results,
                          enum ending ending);
/* For a command that gave up before it had results: reports the last complaint as its verdict. */
void conclude_after_error(const struct arguments *arguments);
/* Says that another process has made this command's reports. */
void concluded_elsewhere(void);

#endif
