// SPDX-License-Identifier: MIT

#include "fairaqm-schemes.h"

namespace ns3
{

#define FAIRAQM_DEFINE_QUEUE_DISC(Class, scheme)                                                   \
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
        : FairaqmQueueDisc(scheme)                                                                 \
    {                                                                                              \
    }

FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_DEFINE_QUEUE_DISC)

} // namespace ns3
