/* Reading what a driver says, which may be anything at all. */
#ifndef FUZZ_DRIVER_ANSWERS_H
#define FUZZ_DRIVER_ANSWERS_H

#include "fuzz/driver/session.h"

/* Each takes the next word and the space after it, or returns false and leaves them. */
bool take_word(const char **line, const char *word);
bool take_number(const char **line, uint64_t *number);
bool take_value(const struct session *session, const char **line, gcvet_value *value);

/* Sends the command, and reads the values that follow `ok`. They are nil after a finding. */
void answers_read(struct session *session, struct message message, gcvet_value *values,
                  size_t count);

/* Sends the command, and returns whether the answer is `ok 1`. */
bool answers_confirm(struct session *session, struct message message);

/* The members of `struct remote`. */
void answers_look(void *gc, struct snapshot *snapshot);
void answers_census(void *gc, struct gcvet_object_visitor *visitor);

#endif
