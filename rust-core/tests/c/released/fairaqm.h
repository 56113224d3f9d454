/* SPDX-License-Identifier: MIT
 * The released declarations, which every build must keep. include/fairaqm.h documents them. */

#ifndef FAIRAQM_H
#define FAIRAQM_H


#include <stdint.h>

#define FAIRAQM_ABI_VERSION 3
#define FAIRAQM_TYPE_FLAG 0
#define FAIRAQM_TYPE_NUMBER 1
#define FAIRAQM_TYPE_COUNT 2
#define FAIRAQM_TYPE_RATE 3
#define FAIRAQM_TYPE_TIME 4
#define FAIRAQM_TYPE_BYTES 5
#define FAIRAQM_TYPE_CHOICE 6
#define FAIRAQM_TYPE_TEXT 7
#define FAIRAQM_LINK_INEXACT 1
#define FAIRAQM_LINK_NO_FLOW_CONTROL 2
#define FAIRAQM_LINK_MANY_QUEUES 4
#define FAIRAQM_ADVICE_DROP_TAIL 1
#define FAIRAQM_ADVICE_BUFFER_TOO_SMALL 2
#define FAIRAQM_ADVICE_BUFFER_UNUSED 3
#define FAIRAQM_ADVICE_DROPS_FOR_MARKS 4
#define FAIRAQM_ADVICE_ZERO_IS_DERIVED 5
#define FAIRAQM_ADVICE_SETTING 6
#define FAIRAQM_ADVICE_NEEDS_CLASSES 7
#define FAIRAQM_ADVICE_RATE_NOT_FOLLOWED 8
#define FAIRAQM_ADVICE_NO_FLOW_CONTROL 9
#define FAIRAQM_ADVICE_MANY_QUEUES_BELOW 10
#define FAIRAQM_ADVICE_LONG_QUEUE_BELOW 11
#define FAIRAQM_ADVICE_BACKLOG_BELOW 12
#define FAIRAQM_ADVICE_TUNNEL 13
#define FAIRAQM_ADVICE_PACKET_SIZE 14
#define FAIRAQM_ADVICE_TRAFFIC_NOT_FOLLOWED 15
#define FAIRAQM_LOG_WARN 1
#define FAIRAQM_LOG_DEBUG 2
#define FAIRAQM_LOG_TRACE 3
#define FAIRAQM_IP_NONE_DATA 255
#define FAIRAQM_ACTION_ACCEPT 0
#define FAIRAQM_ACTION_MARK 1
#define FAIRAQM_ACTION_DROP 2
#define FAIRAQM_REASON_NONE 0
#define FAIRAQM_REASON_OVERFLOW 1
#define FAIRAQM_REASON_EARLY 2
#define FAIRAQM_REASON_FORCED 3
#define FAIRAQM_REASON_POLICED 4
#define FAIRAQM_REASON_OVER_SHARE 5
#define FAIRAQM_REASON_MATCHED 6
#define FAIRAQM_REASON_DELAYED 7
#define FAIRAQM_READS_PAYLOAD 1
#define FAIRAQM_READS_ACTIVITY 2

typedef struct FairaqmConfig FairaqmConfig;

typedef struct FairaqmMeter FairaqmMeter;

typedef struct FairaqmQueue FairaqmQueue;

typedef int32_t FairaqmStatus;

typedef struct FairaqmSchemeInfo {
  uint32_t struct_size;
  uint32_t default_packets;
  uint32_t param_count;
  uint32_t gauge_count;
  const char *name;
  const char *summary;
} FairaqmSchemeInfo;

typedef struct FairaqmParamInfo {
  uint32_t struct_size;
  uint32_t value_type;
  double default_number;
  double min;
  double max;
  const char *name;
  const char *default_text;
  const char *allowed;
  const char *help;
  const char *symbol;
} FairaqmParamInfo;

typedef struct FairaqmGaugeInfo {
  uint32_t struct_size;
  const char *name;
  const char *help;
} FairaqmGaugeInfo;

typedef struct FairaqmLinkFacts {
  uint32_t struct_size;
  uint32_t flags;
  double rate;
  double shaped_rate;
  uint32_t capacity_below;
  uint32_t needed_below;
  uint32_t backlog_below;
  uint32_t reserved;
} FairaqmLinkFacts;

typedef void (*FairaqmAdviser)(void *context, uint32_t code, const char *text);

typedef struct FairaqmPacket {
  uint32_t struct_size;
  uint32_t bytes;
  uint8_t source[16];
  uint8_t destination[16];
  uint16_t source_port;
  uint16_t destination_port;
  uint8_t ip_version;
  uint8_t protocol;
  uint8_t traffic_class;
  uint8_t has_activity;
  double activity;
  uint32_t class_id;
  uint32_t reserved;
} FairaqmPacket;

typedef void (*FairaqmLogCallback)(uint32_t level, const char *message);

typedef struct FairaqmVerdict {
  uint32_t struct_size;
  uint32_t action;
  uint32_t reason;
  uint32_t reserved;
  int64_t evict;
  double probability;
} FairaqmVerdict;

typedef struct FairaqmRuling {
  uint32_t struct_size;
  uint32_t action;
  uint32_t reason;
  uint32_t ticket;
  const uint32_t *discarded;
  uint32_t discarded_count;
  uint32_t reserved;
} FairaqmRuling;

#define FAIRAQM_OK 0
#define FAIRAQM_ERROR_NULL 1
#define FAIRAQM_ERROR_UNKNOWN_SCHEME 2
#define FAIRAQM_ERROR_UNKNOWN_PARAMETER 3
#define FAIRAQM_ERROR_INVALID_VALUE 4
#define FAIRAQM_ERROR_TIME 5
#define FAIRAQM_ERROR_INVALID_PACKET 6
#define FAIRAQM_ERROR_OUT_OF_RANGE 7
#define FAIRAQM_ERROR_STRUCT_SIZE 8
#define FAIRAQM_ERROR_ALREADY_SET 9
#define FAIRAQM_ERROR_INTERNAL 10
#define FAIRAQM_ERROR_FIXED 11

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

uint32_t fairaqm_abi_version(void);

const char *fairaqm_scheme_name(uint32_t index);

const char *fairaqm_scheduler_name(uint32_t index);

const char *fairaqm_reason_name(uint32_t reason);

FairaqmStatus fairaqm_scheme_info(const char *scheme, struct FairaqmSchemeInfo *info);

FairaqmStatus fairaqm_param_info(const char *scheme, uint32_t index, struct FairaqmParamInfo *info);

FairaqmStatus fairaqm_gauge_info(const char *scheme, uint32_t index, struct FairaqmGaugeInfo *info);

FairaqmStatus fairaqm_queue_set(struct FairaqmQueue *queue,
                                uint64_t now_ns,
                                const char *name,
                                const char *value);

FairaqmStatus fairaqm_queue_set_number(struct FairaqmQueue *queue,
                                       uint64_t now_ns,
                                       const char *name,
                                       double value);

FairaqmStatus fairaqm_queue_reconfigure(struct FairaqmQueue *queue,
                                        uint64_t now_ns,
                                        const struct FairaqmConfig *config);

FairaqmStatus fairaqm_queue_set_capacity(struct FairaqmQueue *queue,
                                         uint64_t now_ns,
                                         uint32_t max_packets,
                                         uint32_t max_bytes);

FairaqmStatus fairaqm_queue_get(const struct FairaqmQueue *queue,
                                const char *name,
                                char *value,
                                uint32_t size);

FairaqmStatus fairaqm_queue_get_number(const struct FairaqmQueue *queue,
                                       const char *name,
                                       double *value);

FairaqmStatus fairaqm_queue_target(const struct FairaqmQueue *queue, double *packets);

FairaqmStatus fairaqm_queue_advice(const struct FairaqmQueue *queue,
                                   uint32_t index,
                                   char *advice,
                                   uint32_t size);

FairaqmStatus fairaqm_config_new(const char *scheme, struct FairaqmConfig **out);

void fairaqm_config_free(struct FairaqmConfig *config);

FairaqmStatus fairaqm_config_set(struct FairaqmConfig *config, const char *name, const char *value);

FairaqmStatus fairaqm_config_set_number(struct FairaqmConfig *config,
                                        const char *name,
                                        double value);

FairaqmStatus fairaqm_config_get_number(const struct FairaqmConfig *config,
                                        const char *name,
                                        double *value);

FairaqmStatus fairaqm_queue_new_on_link(const struct FairaqmConfig *config,
                                        uint32_t max_packets,
                                        uint32_t max_bytes,
                                        uint64_t seed,
                                        const struct FairaqmLinkFacts *link,
                                        FairaqmAdviser adviser,
                                        void *context,
                                        struct FairaqmQueue **out);

FairaqmStatus fairaqm_queue_set_link(struct FairaqmQueue *queue,
                                     uint64_t now_ns,
                                     const struct FairaqmLinkFacts *link);

FairaqmStatus fairaqm_queue_examine(struct FairaqmQueue *queue, const struct FairaqmPacket *packet);

FairaqmStatus fairaqm_set_log_callback(FairaqmLogCallback callback, uint32_t max_level);

FairaqmStatus fairaqm_meter_new(const struct FairaqmConfig *config, struct FairaqmMeter **out);

void fairaqm_meter_free(struct FairaqmMeter *meter);

FairaqmStatus fairaqm_meter_measure(struct FairaqmMeter *meter,
                                    uint64_t now_ns,
                                    const struct FairaqmPacket *packet,
                                    double *reading);

FairaqmStatus fairaqm_meter_reconfigure(struct FairaqmMeter *meter,
                                        uint64_t now_ns,
                                        const struct FairaqmConfig *config);

FairaqmStatus fairaqm_packet_parse(struct FairaqmPacket *packet,
                                   const uint8_t *datagram,
                                   uint32_t length);

FairaqmStatus fairaqm_packet_read_payload(struct FairaqmPacket *packet,
                                          const uint8_t *payload,
                                          uint32_t length);

FairaqmStatus fairaqm_queue_new(const struct FairaqmConfig *config,
                                uint32_t max_packets,
                                uint32_t max_bytes,
                                uint64_t seed,
                                struct FairaqmQueue **out);

void fairaqm_queue_free(struct FairaqmQueue *queue);

FairaqmStatus fairaqm_queue_enqueue(struct FairaqmQueue *queue,
                                    uint64_t now_ns,
                                    const struct FairaqmPacket *packet,
                                    struct FairaqmVerdict *verdict);

FairaqmStatus fairaqm_queue_dequeue(struct FairaqmQueue *queue, uint64_t now_ns);

FairaqmStatus fairaqm_queue_remove(struct FairaqmQueue *queue, uint64_t now_ns, uint32_t position);

FairaqmStatus fairaqm_queue_gauge(const struct FairaqmQueue *queue, uint32_t index, double *value);

FairaqmStatus fairaqm_queue_reads(const struct FairaqmQueue *queue, uint32_t *bits);

FairaqmStatus fairaqm_queue_class_label(const struct FairaqmQueue *queue,
                                        const struct FairaqmPacket *packet,
                                        char *label,
                                        uint32_t size);

FairaqmStatus fairaqm_queue_admit(struct FairaqmQueue *queue,
                                  uint64_t now_ns,
                                  const struct FairaqmPacket *packet,
                                  struct FairaqmRuling *ruling);

FairaqmStatus fairaqm_queue_choose(struct FairaqmQueue *queue,
                                   uint64_t now_ns,
                                   struct FairaqmRuling *ruling);

FairaqmStatus fairaqm_queue_release(struct FairaqmQueue *queue, uint64_t now_ns, uint32_t ticket);

const char *fairaqm_last_error(void);

const char *fairaqm_last_error_parameter(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif