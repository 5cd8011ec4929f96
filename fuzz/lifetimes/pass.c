#include "fuzz/lifetimes/pass.h"

static size_t lives_bytes(const struct lifetime_pass *pass)
{
    return (pass->id_count + 1) * sizeof(struct life);
}

static void profile(const struct task *task, void *context)
{
    const struct lifetime_pass *pass = context;
    const struct run run = task_run(task);
    lifetimes_profile(&run, &pass->plan, pass->figures);
}

struct lifetime_pass lifetime_pass_run(const struct subject *subject, const struct input *input,
                                       struct lifetime_plan plan, bool lists_objects)
{
    struct lifetime_pass pass = {.plan = plan,
                                 .id_count = trace_size(&input->trace).ids,
                                 .figures_bytes =
                                     lifetime_figures_bytes(trace_class_count(&input->trace))};
    pass.plan.lives = lists_objects ? shared_allocate(lives_bytes(&pass)) : NULL;
    pass.figures = shared_allocate(pass.figures_bytes);
    pass.outcome = replay_supervised_by(profile, &pass, subject, input, &pass.skips);
    return pass;
}

void lifetime_pass_free(struct lifetime_pass *pass)
{
    if (pass->plan.lives)
        shared_free(pass->plan.lives, lives_bytes(pass));
    if (pass->figures)
        shared_free(pass->figures, pass->figures_bytes);
    *pass = (struct lifetime_pass){0};
}
