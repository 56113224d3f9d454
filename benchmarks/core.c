/* SPDX-License-Identifier: MIT
 * Usage: core SCHEME FLOWS. Prints the nanoseconds per arrival and departure through the C ABI.
 *
 * Flows arrive in random order at 1.05 times the rate of the link, which has 1 Mb/s per flow. The
 * buffer and FSREQM's history grow with the flows, so that each scheme can keep state for them. */

#include <fairaqm.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static void
Offer(FairaqmQueue* queue, uint32_t flows, uint64_t first, uint64_t last)
{
    static uint64_t random = 1;
    static int64_t held = 0;
    FairaqmPacket packet = {.struct_size = sizeof packet, .bytes = 1500, .ip_version = 4};
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    const double gap = 12e6 / 1.05 / flows;
    for (uint64_t nth = first; nth < last; ++nth)
    {
        random = random * 6364136223846793005U + 1442695040888963407U;
        const uint32_t flow = (random >> 32) * flows >> 32;
        memcpy(packet.source, &flow, sizeof flow);
        packet.protocol = flow % 2 ? 6 : 17;
        if (fairaqm_queue_enqueue(queue, nth * gap, &packet, &verdict) != FAIRAQM_OK)
        {
            abort();
        }
        held += (verdict.action != FAIRAQM_ACTION_DROP) - (verdict.evict >= 0);
        if (nth % 21 != 0 && held > 0)
        {
            held -= fairaqm_queue_dequeue(queue, nth * gap) == FAIRAQM_OK;
        }
    }
}

int
main(int argc, char** argv)
{
    const uint32_t flows = argc == 3 ? atoi(argv[2]) : 0;
    const uint32_t size = flows > 400 ? flows : 400;
    FairaqmConfig* config = NULL;
    FairaqmQueue* queue = NULL;
    if (flows == 0 || fairaqm_config_new(argv[1], &config) != FAIRAQM_OK)
    {
        return 2;
    }
    fairaqm_config_set_number(config, "link_rate", 1e6 * flows);
    fairaqm_config_set_number(config, "max_flows", flows);
    fairaqm_config_set_number(config, "history", size);
    if (fairaqm_queue_new(config, size, 0, 1, &queue) != FAIRAQM_OK)
    {
        return 1;
    }
    const uint64_t warmup = 20 * (uint64_t)size + 1000000;
    const uint64_t timed = 4000000;
    Offer(queue, flows, 0, warmup);
    const clock_t start = clock();
    Offer(queue, flows, warmup, warmup + timed);
    printf("%f\n", 1e9 * (clock() - start) / CLOCKS_PER_SEC / timed);
    fairaqm_queue_free(queue);
    fairaqm_config_free(config);
    return 0;
}
