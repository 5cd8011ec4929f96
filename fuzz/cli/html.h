/* The --html flag of the commands that run inputs. */
#ifndef FUZZ_CLI_HTML_H
#define FUZZ_CLI_HTML_H

#include "fuzz/cli/input.h"

extern const struct flag flag_html;

/* Keeps the input of the last result, in case it is the one to draw. */
void html_keep_input(const struct replay *replay, struct results *results);

/*
 * Writes the page, if one is asked for: of the first finding, or else of the first input that
 * passed. A failure sets `had_error`, and if it is Graphviz's, gives false.
 */
bool html_write(const struct arguments *arguments, struct results *results);

#endif
