/* The lists in a collector's table that a trace chooses from: its options, and its names. */
#ifndef ORACLE_TRACE_OPTIONS_H
#define ORACLE_TRACE_OPTIONS_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* The length of a list such as `representations`, which may be NULL. */
uint32_t name_count(const char *const *names);
uint32_t option_count(const struct gcvet_collector *collector);
/* NULL if there is none by that name. */
const struct gcvet_option *option_named(const struct gcvet_collector *collector, const char *name);

/* For lists of words separated by spaces, which may be NULL. */
uint32_t word_count(const char *words);
struct name word_at(const char *words, uint32_t index);

/* Between an option's text and its value. Text that is not valid gives the default. */
uint64_t option_value(const struct gcvet_option *option, const char *text);
struct name option_text(const struct gcvet_option *option, uint64_t value);

/* Gives each option its value from the settings, or else its default. */
bool options_resolve(const struct gcvet_collector *collector, const struct settings *settings,
                     uint64_t values[MAX_OPTIONS], struct error *error);

/* Fails if an option of the table is not well formed. */
bool options_check(const struct gcvet_collector *collector, struct error *error);

#endif
