// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SCHEMES_H
#define FAIRAQM_SCHEMES_H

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
    X(ClassicRedQueueDisc, "classic-red")

namespace ns3
{

#define FAIRAQM_DECLARE_QUEUE_DISC(Class, scheme)                                                  \
    class Class : public FairaqmQueueDisc                                                          \
    {                                                                                              \
      public:                                                                                      \
        static TypeId GetTypeId();                                                                 \
        Class();                                                                                   \
    };

FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_DECLARE_QUEUE_DISC)

#undef FAIRAQM_DECLARE_QUEUE_DISC

} // namespace ns3

#endif
