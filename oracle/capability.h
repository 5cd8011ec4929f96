/* What a collector's table declares: whether it is well formed, its features and its options. */
#ifndef ORACLE_CAPABILITY_H
#define ORACLE_CAPABILITY_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* Checks a table from any release, and copies it into this release's layout. */
bool collector_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                     struct error *error);

feature_set collector_features(const struct gcvet_collector *collector);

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

/* Fails, naming the line and the feature, if the collector cannot run one of the events. */
bool collector_supports(const struct gcvet_collector *collector, const struct trace *trace,
                        struct error *error);

#endif
