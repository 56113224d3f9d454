/* SPDX-License-Identifier: MIT
 * Usage: replay SCHEME SEED <script. Plays a script of the INET tests' form through the C ABI. */

#include <fairaqm.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum
{
    CAPACITY = 60
};

static struct
{
    int number;
    int ecn;
} held[CAPACITY];

static int length;

static void
Take(int64_t position)
{
    memmove(&held[position], &held[position + 1], (--length - position) * sizeof held[0]);
}

static void
Push(FairaqmQueue* queue, uint64_t now, int number)
{
    FairaqmPacket packet = {.struct_size = sizeof packet,
                            .source = {10},
                            .destination = {192, 0, 2, 1},
                            .destination_port = 80,
                            .ip_version = 4,
                            .protocol = 17};
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    if (scanf("%" SCNu8 "%" SCNu16 "%" SCNu32 "%" SCNu8 " ipv4",
              &packet.source[3],
              &packet.source_port,
              &packet.bytes,
              &packet.traffic_class) != 4 ||
        fairaqm_queue_enqueue(queue, now, &packet, &verdict) != FAIRAQM_OK)
    {
        abort();
    }
    if (verdict.evict >= 0)
    {
        printf("dropped %d\n", held[verdict.evict].number);
        Take(verdict.evict);
    }
    if (verdict.action == FAIRAQM_ACTION_DROP)
    {
        printf("dropped %d\n", number);
        return;
    }
    held[length].number = number;
    held[length++].ecn = verdict.action == FAIRAQM_ACTION_MARK ? 3 : packet.traffic_class;
}

int
main(int argc, char** argv)
{
    FairaqmConfig* config = NULL;
    FairaqmQueue* queue = NULL;
    if (argc != 3 || fairaqm_config_new(argv[1], &config) ||
        fairaqm_config_set(config, "link_rate", "10Mbps") ||
        fairaqm_config_set(config, "ecn", "true") ||
        fairaqm_queue_new(config, CAPACITY, 0, atoi(argv[2]), &queue))
    {
        return 1;
    }
    char command[5];
    uint64_t now = 0;
    for (int pushed = 0; scanf("%" SCNu64 "%4s", &now, command) == 2;)
    {
        if (strcmp(command, "push") == 0)
        {
            Push(queue, now, pushed++);
        }
        else if (length > 0 && fairaqm_queue_dequeue(queue, now) == FAIRAQM_OK)
        {
            printf("sent %d ecn %d\n", held[0].number, held[0].ecn);
            Take(0);
        }
    }
    fairaqm_queue_free(queue);
    fairaqm_config_free(config);
    return 0;
}
