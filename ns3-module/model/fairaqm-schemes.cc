// SPDX-License-Identifier: MIT

#include "fairaqm-schemes.h"

#include "ns3/log.h"

namespace ns3
{

namespace
{

template <typename Class, typename Parent>
TypeId
NewType(const char* name)
{
    return TypeId(name)
        .SetParent<Parent>()
        .SetGroupName("Fairaqm")
        .template AddConstructor<Class>();
}

} // namespace

#define FAIRAQM_DEFINE_TYPE(Class, type)                                                           \
    NS_OBJECT_ENSURE_REGISTERED(Class);                                                            \
    TypeId Class::GetTypeId()                                                                      \
    {                                                                                              \
        static TypeId tid = type;                                                                  \
        return tid;                                                                                \
    }

#define FAIRAQM_DEFINE_QUEUE_DISC(Class, scheme)                                                   \
    static LogComponent g_logOf##Class(#Class, __FILE__);                                          \
    FAIRAQM_DEFINE_TYPE(Class,                                                                     \
                        AddScheme(NewType<Class, FairaqmQueueDisc>("ns3::" #Class), scheme))       \
    Class::Class()                                                                                 \
        : FairaqmQueueDisc(scheme, &g_logOf##Class)                                                \
    {                                                                                              \
    }

#define FAIRAQM_DEFINE_EDGE_METER(Name, meter)                                                     \
    FAIRAQM_DEFINE_TYPE(Name##Tag, (NewType<Name##Tag, Tag>("ns3::" #Name "Tag")))                 \
    FAIRAQM_DEFINE_TYPE(Name##Meter,                                                               \
                        AddMeter(NewType<Name##Meter, Object>("ns3::" #Name "Meter"), meter))

FAIRAQM_FOR_EACH_QUEUE_DISC(FAIRAQM_DEFINE_QUEUE_DISC)
FAIRAQM_FOR_EACH_EDGE_METER(FAIRAQM_DEFINE_EDGE_METER)

} // namespace ns3
