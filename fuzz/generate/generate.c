#include "fuzz/generate/generate.h"

#include "fuzz/generate/heap.h"
#include "fuzz/generate/reclaim.h"
#include "oracle/trace/options.h"

void generate_settings(struct run *run, struct trace *trace, const struct limits *limits,
                       struct random *random)
{
    const struct gcvet_collector *collector = run->collector;
    struct error error;
    trace->settings.count = 0;
    for (const struct gcvet_option *option = collector->options; option && option->name; option++) {
        const uint32_t count = word_count(option->fuzz);
        if (count > 0)
            settings_put(&trace->settings, option->name,
                         word_at(option->fuzz, random_below(random, count)).text, 0, &error);
    }
    for (size_t i = 0; i < limits->fixed.count; i++)
        settings_put(&trace->settings, limits->fixed.items[i].key, limits->fixed.items[i].value, 0,
                     &error);
    if (!options_resolve(collector, &trace->settings, run->options, &error))
        internal_error("%s", error.message);
}

void generate_and_run(struct run *run, struct trace *trace, const struct limits *limits,
                      uint64_t seed)
{
    struct random random = {mix64(seed)};
    trace->events.count = 0;
    run->trace = trace;
    generate_settings(run, trace, limits, &random);
    if (run->collector->reclaimer)
        generate_reclaim_events(run, trace, limits, random);
    else
        generate_heap_events(run, trace, limits, random);
}
