// SPDX-License-Identifier: MIT

#include "fairaqm-schemes.h"

#include "ns3/log.h"

namespace ns3
{

#define FAIRAQM_DEFINE_QUEUE_DISC(Class, scheme)                                                   \
    static LogComponent g_logOf##Class(#Class, __FILE__);                                          \
    NS_OBJECT_ENSURE_REGISTERED(Class);                                                            \
                                                                                                   \
    TypeId Class::GetTypeId()                                                                      \
    {                                                                                              \
        static TypeId tid = AddScheme(TypeId("ns3::" #Class)                                       \
                                          .SetParent<FairaqmQueueDisc>()                           \
                                          .SetGroupName("Fairaqm")                                 \
                                          .AddConstructor<Class>(),                                \
                                      scheme);                                                     \
        return tid;                                                                                \
    }                                                                                              \
                                                                                                   \
    Class::Class()                                                                                 \
        : FairaqmQueueDisc(scheme, &g_logOf##Class)                                                \
    {                                                                                              \
    }

FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_DEFINE_QUEUE_DISC)

} // namespace ns3
