/* SPDX-License-Identifier: MIT
 * A plain C client. It is built against today's header and the released one, whose structs are
 * smaller, so it may use nothing that came later. */

#include <fairaqm.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

static int failures;

#define EXPECT(condition)                                                                          \
    do                                                                                             \
    {                                                                                              \
        if (!(condition))                                                                          \
        {                                                                                          \
            printf("line %d: %s (last error: %s)\n", __LINE__, #condition, fairaqm_last_error());  \
            ++failures;                                                                            \
        }                                                                                          \
    } while (0)
#define OK(call) EXPECT((call) == FAIRAQM_OK)
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(fairaqm_last_error(), words))

static FairaqmPacket
Datagram(uint8_t host)
{
    const uint8_t bytes[] = {0x45, 2, 5, 220,  0,  0, 0, 0, 64, 17,  0, 0,
                             10,   0, 0, host, 10, 0, 1, 1, 15, 160, 0, 80};
    FairaqmPacket packet = {.struct_size = sizeof packet};
    OK(fairaqm_packet_parse(&packet, bytes, sizeof bytes));
    return packet;
}

static FairaqmQueue*
NewQueue(const char* scheme)
{
    FairaqmConfig* config = NULL;
    FairaqmQueue* queue = NULL;
    OK(fairaqm_config_new(scheme, &config));
    OK(fairaqm_queue_new(config, 50, 0, 1, &queue));
    fairaqm_config_free(config);
    return queue;
}

static void
RunQueue(const FairaqmSchemeInfo* scheme, FairaqmConfig* config)
{
    FairaqmQueue* queue = NULL;
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    uint32_t held = 0;
    uint32_t dropped = 0;
    uint64_t now = 0;
    OK(fairaqm_config_set(config, "link_rate", "10 Mbit/s"));
    OK(fairaqm_queue_new(config, scheme->default_packets, 0, 1, &queue));
    for (int nth = 0; nth < 2000; ++nth, now += 600000)
    {
        FairaqmPacket packet = Datagram(nth % 5);
        OK(fairaqm_queue_enqueue(queue, now, &packet, &verdict));
        held += (verdict.action != FAIRAQM_ACTION_DROP) - (verdict.evict >= 0);
        dropped += verdict.action == FAIRAQM_ACTION_DROP;
        EXPECT((verdict.reason == FAIRAQM_REASON_NONE) == !fairaqm_reason_name(verdict.reason));
        if (nth % 2 && held > 0)
        {
            OK(fairaqm_queue_dequeue(queue, now));
            --held;
        }
    }
    EXPECT(dropped > 100 && held <= scheme->default_packets);
    for (uint32_t index = 0; index < scheme->gauge_count; ++index)
    {
        FairaqmGaugeInfo gauge = {.struct_size = sizeof gauge};
        double value = NAN;
        OK(fairaqm_gauge_info(scheme->name, index, &gauge));
        OK(fairaqm_queue_gauge(queue, index, &value));
        EXPECT(isfinite(value) && *gauge.name);
    }
    while (held > 0)
    {
        OK(fairaqm_queue_remove(queue, now, --held));
    }
    FAILS(fairaqm_queue_dequeue(queue, now), FAIRAQM_ERROR_OUT_OF_RANGE, "holds 0");
    fairaqm_queue_free(queue);
}

static void
EverySchemeRunsWithItsListedDefaults(void)
{
    EXPECT(fairaqm_abi_version() >= FAIRAQM_ABI_VERSION && fairaqm_scheme_name(11));
    for (uint32_t index = 0; fairaqm_scheme_name(index); ++index)
    {
        FairaqmSchemeInfo scheme = {.struct_size = sizeof scheme};
        FairaqmConfig* config = NULL;
        OK(fairaqm_scheme_info(fairaqm_scheme_name(index), &scheme));
        OK(fairaqm_config_new(scheme.name, &config));
        for (uint32_t row = 0; row < scheme.param_count; ++row)
        {
            FairaqmParamInfo param = {.struct_size = sizeof param};
            OK(fairaqm_param_info(scheme.name, row, &param));
            OK(fairaqm_config_set(config, param.name, param.default_text));
            if (param.value_type <= FAIRAQM_TYPE_BYTES)
            {
                OK(fairaqm_config_set_number(config, param.name, param.default_number));
            }
        }
        if (scheme.default_packets > 0)
        {
            RunQueue(&scheme, config);
        }
        fairaqm_config_free(config);
    }
}

static void
TheMeterReadsTheLogarithmOfTheRate(void)
{
    FairaqmConfig* config = NULL;
    FairaqmMeter* meter = NULL;
    FairaqmPacket packet = Datagram(1);
    double activity = 0;
    OK(fairaqm_config_new("activity", &config));
    OK(fairaqm_config_set_number(config, "reference_rate", 1e6));
    OK(fairaqm_meter_new(config, &meter));
    fairaqm_config_free(config);
    for (uint64_t now = 0; now < 10000000000; now += 1500000)
    {
        OK(fairaqm_meter_measure(meter, now, &packet, &activity));
    }
    EXPECT(fabs(activity - 3) < 1e-3);
    FAILS(fairaqm_meter_measure(meter, 0, &packet, &activity), FAIRAQM_ERROR_TIME, "backwards");
    FAILS(fairaqm_meter_measure(NULL, 0, &packet, &activity), FAIRAQM_ERROR_NULL, "meter");
    fairaqm_meter_free(meter);
}

static int warnings;

static void
CountWarning(uint32_t level, const char* message)
{
    warnings += level == FAIRAQM_LOG_WARN && strstr(message, "drop-tail");
}

static void
BadInputGetsACodeAndAMessage(void)
{
    FairaqmConfig* config = NULL;
    FairaqmQueue* queue = NULL;
    FairaqmPacket packet = Datagram(1);
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    const uint8_t ports[] = {0, 7, 0, 9};
    uint32_t reads = 0;
    char label[16];
    OK(fairaqm_set_log_callback(CountWarning, FAIRAQM_LOG_WARN));
    FAILS(fairaqm_set_log_callback(CountWarning, FAIRAQM_LOG_WARN),
          FAIRAQM_ERROR_ALREADY_SET,
          "set");
    FAILS(fairaqm_config_new("abd", &config), FAIRAQM_ERROR_UNKNOWN_SCHEME, "abc");
    FAILS(fairaqm_config_new(NULL, &config), FAIRAQM_ERROR_NULL, "scheme");
    FAILS(fairaqm_config_new("abc", NULL), FAIRAQM_ERROR_NULL, "out");
    OK(fairaqm_config_new("ABC", &config));
    FAILS(fairaqm_config_set(config, "gama", "3"), FAIRAQM_ERROR_UNKNOWN_PARAMETER, "`gamma`");
    FAILS(fairaqm_config_set(config, "gamma", "\xff"), FAIRAQM_ERROR_INVALID_VALUE, "UTF-8");
    FAILS(fairaqm_config_set_number(config, "gamma", NAN), FAIRAQM_ERROR_INVALID_VALUE, "0 to 100");
    EXPECT(strcmp(fairaqm_last_error_parameter(), "gamma") == 0);
    FAILS(fairaqm_queue_new(NULL, 1, 0, 1, &queue), FAIRAQM_ERROR_NULL, "config");
    OK(fairaqm_queue_new(config, 0, 0, 1, &queue));
    fairaqm_queue_free(queue);
    /* Only values that the user chose get advice. */
    OK(fairaqm_config_set(config, "profile", "11:0 17:0.01 24:1"));
    OK(fairaqm_queue_new(config, 5, 0, 1, &queue));
    EXPECT(warnings == 1);

    OK(fairaqm_queue_reads(queue, &reads));
    EXPECT(reads == FAIRAQM_READS_ACTIVITY);
    OK(fairaqm_packet_read_payload(&packet, ports, sizeof ports));
    EXPECT(packet.bytes == 1500 && packet.source_port == 7 && packet.destination_port == 9);
    OK(fairaqm_queue_class_label(queue, &packet, label, sizeof label));
    EXPECT(strcmp(label, "10.0.0.1") == 0);
    FAILS(fairaqm_queue_class_label(queue, &packet, label, 8), FAIRAQM_ERROR_OUT_OF_RANGE, "fit");

    OK(fairaqm_queue_enqueue(queue, 5, &packet, &verdict));
    FAILS(fairaqm_queue_enqueue(queue, 4, &packet, &verdict), FAIRAQM_ERROR_TIME, "backwards");
    FAILS(fairaqm_queue_enqueue(NULL, 5, &packet, &verdict), FAIRAQM_ERROR_NULL, "queue");
    FAILS(fairaqm_queue_enqueue(queue, 5, NULL, &verdict), FAIRAQM_ERROR_NULL, "packet");
    FAILS(fairaqm_queue_enqueue(queue, 5, &packet, NULL), FAIRAQM_ERROR_NULL, "verdict");
    FAILS(fairaqm_packet_parse(&packet, ports, sizeof ports),
          FAIRAQM_ERROR_INVALID_PACKET,
          "header");
    packet.has_activity = 1;
    packet.activity = NAN;
    FAILS(fairaqm_queue_enqueue(queue, 5, &packet, &verdict), FAIRAQM_ERROR_INVALID_PACKET, "NaN");
    packet.struct_size = 0;
    FAILS(fairaqm_queue_enqueue(queue, 5, &packet, &verdict), FAIRAQM_ERROR_STRUCT_SIZE, "sizeof");
    fairaqm_queue_free(queue);
    fairaqm_queue_free(NULL);
    fairaqm_config_free(config);
}

static void
EachKindOfQueueRefusesTheCallsOfTheOther(void)
{
    FairaqmQueue* fifo = NewQueue("abc");
    FairaqmQueue* scheduler = NewQueue("codel");
    FairaqmPacket packet = Datagram(1);
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    FairaqmRuling ruling = {.struct_size = sizeof ruling};
    const FairaqmStatus wrong = FAIRAQM_ERROR_UNKNOWN_SCHEME;
    FAILS(fairaqm_queue_admit(fifo, 0, &packet, &ruling), wrong, "use enqueue");
    FAILS(fairaqm_queue_choose(fifo, 0, &ruling), wrong, "use enqueue");
    FAILS(fairaqm_queue_release(fifo, 0, 0), wrong, "use enqueue");
    FAILS(fairaqm_queue_enqueue(scheduler, 0, &packet, &verdict), wrong, "use admit");
    FAILS(fairaqm_queue_dequeue(scheduler, 0), wrong, "use admit");
    FAILS(fairaqm_queue_remove(scheduler, 0, 0), wrong, "use admit");
    fairaqm_queue_free(fifo);
    fairaqm_queue_free(scheduler);
}

static void
StructsCanGrow(void)
{
    struct
    {
        FairaqmPacket known;
        uint64_t later[2];
    } packet = {Datagram(1), {0, 0}};

    struct
    {
        FairaqmSchemeInfo known;
        uint64_t later[4];
    } info = {{.struct_size = sizeof info.known}, {7, 7, 7, 7}};

    FairaqmQueue* queue = NewQueue("abc");
    FairaqmVerdict verdict = {.struct_size = sizeof verdict};
    OK(fairaqm_scheme_info("abc", &info.known));
    EXPECT(info.known.struct_size == sizeof info.known && info.later[0] == 7);
    info.known.struct_size = sizeof info;
    OK(fairaqm_scheme_info("codel", &info.known));
    EXPECT(info.known.struct_size == sizeof info && info.known.default_packets == 1000);
    EXPECT(info.later[3] == 0);

    packet.known.struct_size = sizeof packet;
    OK(fairaqm_queue_enqueue(queue, 0, &packet.known, &verdict));
    packet.later[1] = 1;
    FAILS(fairaqm_queue_enqueue(queue, 0, &packet.known, &verdict),
          FAIRAQM_ERROR_STRUCT_SIZE,
          "too old");
    packet.known.struct_size = 56;
    FAILS(fairaqm_queue_enqueue(queue, 0, &packet.known, &verdict),
          FAIRAQM_ERROR_STRUCT_SIZE,
          "sizeof");
    fairaqm_queue_free(queue);
}

int
main(void)
{
    EverySchemeRunsWithItsListedDefaults();
    TheMeterReadsTheLogarithmOfTheRate();
    BadInputGetsACodeAndAMessage();
    EachKindOfQueueRefusesTheCallsOfTheOther();
    StructsCanGrow();
    puts(failures ? "C client failed" : "C client passed");
    return failures > 0;
}
