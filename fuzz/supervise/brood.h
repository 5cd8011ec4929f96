/*
 * A brood is a child process with every process that it starts in turn. It ends as a whole, at the
 * latest when this process does, and nothing that it does with its descriptors can change that.
 */
#ifndef FUZZ_SUPERVISE_BROOD_H
#define FUZZ_SUPERVISE_BROOD_H

#include "oracle/support/base.h"

#include <sys/types.h>

/*
 * For a command, before it forks. A descendant that leaves its process group then ends with its
 * brood too, and Ctrl-Z stops every brood.
 */
void broods_take_charge(void);
/* Before that command exits: ends all its descendants that are left. */
void broods_end_all(void);

/* Returns 0 in the child, which reads nothing and dumps no core, and the child's id here. */
pid_t brood_fork(void);
/* Whether the child has ended. The others of its brood may not have. */
bool brood_has_ended(pid_t child);
/* Sleeps until the child may have ended, or any brood's if it is 0, but no longer than `seconds`.
 */
void brood_wait(pid_t child, double seconds);
/* Kills what is left of the brood, and returns the child's status as from waitpid(). */
int brood_end(pid_t child);

/* As fork(), for a child that stays in this process's brood, and is killed if this one ends. */
pid_t dependant_fork(void);
/* Waits for it to end, and returns its status as from waitpid(). */
int dependant_await(pid_t child);

/* Whether this process has a child of any sort. */
bool has_children(void);

typedef ARRAY(pid_t) pid_list;

/* Those of its first thread. The caller frees the items. */
pid_list list_children(pid_t parent);

#endif
