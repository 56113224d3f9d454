// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SCHEMES_H
#define FAIRAQM_SCHEMES_H

#include "fairaqm-edge-meter.h"
#include "fairaqm-label-tag.h"
#include "fairaqm-queue-disc.h"

/// Calls X with each queue disc's class and the library's name for its scheme.
#define FAIRAQM_FOR_EACH_QUEUE_DISC(X)                                                             \
    X(AbcQueueDisc, "abc")                                                                         \
    X(FabaQueueDisc, "faba")                                                                       \
    X(SfedQueueDisc, "sfed")                                                                       \
    X(BatQueueDisc, "bat")                                                                         \
    X(CpqQueueDisc, "cpq")                                                                         \
    X(FsreqmQueueDisc, "fsreqm")                                                                   \
    X(ChokeQueueDisc, "choke")                                                                     \
    X(FredQueueDisc, "fred")                                                                       \
    X(ClassicRedQueueDisc, "classic-red")                                                          \
    X(CsfqQueueDisc, "csfq")                                                                       \
    X(FairaqmCodelQueueDisc, "codel")                                                              \
    X(FairaqmPieQueueDisc, "pie")                                                                  \
    X(FairaqmFqCodelQueueDisc, "fq-codel")                                                         \
    X(FairaqmFqCodelNestedQueueDisc, "fq-codel-nested")                                            \
    X(FairaqmDrrQueueDisc, "drr")

/// Calls X with each edge meter's name in ns-3 and in the library. The name Activity gives
/// ActivityMeter, ActivityMeterHelper and ActivityTag.
#define FAIRAQM_FOR_EACH_EDGE_METER(X) X(Activity, "activity") X(Rate, "rate")

namespace ns3
{

#define FAIRAQM_DECLARE_QUEUE_DISC(Class, scheme)                                                  \
    class Class : public FairaqmQueueDisc                                                          \
    {                                                                                              \
      public:                                                                                      \
        static TypeId GetTypeId();                                                                 \
        Class();                                                                                   \
    };

#define FAIRAQM_DECLARE_EDGE_METER(Name, meter)                                                    \
    class Name##Tag : public FairaqmLabelTag                                                       \
    {                                                                                              \
      public:                                                                                      \
        static TypeId GetTypeId();                                                                 \
        explicit Name##Tag(double label = 0, uint32_t meteredBytes = 0)                            \
            : FairaqmLabelTag(GetTypeId(), label, meteredBytes)                                    \
        {                                                                                          \
        }                                                                                          \
        double Get##Name() const                                                                   \
        {                                                                                          \
            return GetLabel();                                                                     \
        }                                                                                          \
    };                                                                                             \
    class Name##Meter : public FairaqmEdgeMeter                                                    \
    {                                                                                              \
      public:                                                                                      \
        static TypeId GetTypeId();                                                                 \
        Name##Meter()                                                                              \
            : FairaqmEdgeMeter(meter)                                                              \
        {                                                                                          \
        }                                                                                          \
        typedef void (*Name##Callback)(Ptr<const Packet> packet, double label);                    \
    };

FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_DECLARE_QUEUE_DISC)
FAIRAQM_FOR_EACH_EDGE_METER(FAIRAQM_DECLARE_EDGE_METER)

#undef FAIRAQM_DECLARE_QUEUE_DISC
#undef FAIRAQM_DECLARE_EDGE_METER

} // namespace ns3

#endif
