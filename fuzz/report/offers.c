#include "fuzz/report/report.h"

void report_offers(struct text *out, const struct result *result)
{
    if (result->contract_steps == 0 || result_verdict(result) != VERDICT_PASS)
        return;
    text_printf(out, "\n%s keeps to the contract, in all %u steps.%s\n", result->collector,
                result->contract_steps,
                result->offers.count > 0 ? " These optional parts would turn on more:" : "");
    for (size_t i = 0; i < result->offers.count; i++)
        text_printf(out, "  %-36s %s\n", result->offers.items[i].addition,
                    result->offers.items[i].gain);
}

json_t *offers_json(const struct result *result)
{
    json_t *offers = json_array();
    for (size_t i = 0; i < result->offers.count; i++)
        json_array_append_new(offers, json_pack("{ss ss}", "add", result->offers.items[i].addition,
                                                "gain", result->offers.items[i].gain));
    return json_pack("{si so}", "steps", (int)result->contract_steps, "optional", offers);
}
