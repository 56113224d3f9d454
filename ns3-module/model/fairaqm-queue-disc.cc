// SPDX-License-Identifier: MIT

#include "fairaqm-queue-disc.h"

#include "fairaqm-activity-tag.h"
#include "fairaqm-packet-facts.h"
#include "fairaqm.hpp"

#include "ns3/abort.h"
#include "ns3/channel.h"
#include "ns3/data-rate.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/net-device.h"
#include "ns3/pointer.h"
#include "ns3/queue.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <iostream>

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(FairaqmQueueDisc);

/// A FIFO that can also give up a packet from its middle.
class FairaqmQueueDisc::Fifo : public Queue<QueueDiscItem>
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::FairaqmQueueDisc::Fifo")
                                .SetParent<Queue<QueueDiscItem>>()
                                .SetGroupName("Fairaqm");
        return tid;
    }

    bool Enqueue(Ptr<QueueDiscItem> item) final
    {
        return DoEnqueue(GetContainer().end(), item);
    }

    Ptr<QueueDiscItem> Dequeue() final
    {
        return DoDequeue(GetContainer().begin());
    }

    Ptr<QueueDiscItem> DequeueAt(int64_t position)
    {
        return DoDequeue(std::next(GetContainer().begin(), position));
    }

    Ptr<QueueDiscItem> Remove() final
    {
        return DoRemove(GetContainer().begin());
    }

    Ptr<const QueueDiscItem> Peek() const final
    {
        return DoPeek(GetContainer().begin());
    }
};

/// Connects to one gauge. Gauges are read per packet only once somebody has connected.
class FairaqmQueueDisc::StateAccessor : public TraceSourceAccessor
{
  public:
    explicit StateAccessor(size_t index)
        : m_index(index)
    {
    }

    bool ConnectWithoutContext(ObjectBase* object, const CallbackBase& sink) const override
    {
        Source(object).ConnectWithoutContext(sink);
        return true;
    }

    bool Connect(ObjectBase* object, std::string context, const CallbackBase& sink) const override
    {
        Source(object).Connect(sink, context);
        return true;
    }

    bool DisconnectWithoutContext(ObjectBase* object, const CallbackBase& sink) const override
    {
        Source(object).DisconnectWithoutContext(sink);
        return true;
    }

    bool Disconnect(ObjectBase* object,
                    std::string context,
                    const CallbackBase& sink) const override
    {
        Source(object).Disconnect(sink, context);
        return true;
    }

  private:
    TracedValue<double>& Source(ObjectBase* object) const
    {
        auto& disc = dynamic_cast<FairaqmQueueDisc&>(*object);
        disc.m_isStateTraced = true;
        return disc.m_state[m_index];
    }

    size_t m_index;
};

TypeId
FairaqmQueueDisc::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::FairaqmQueueDisc")
            .SetParent<QueueDisc>()
            .SetGroupName("Fairaqm")
            .AddAttribute("Seed",
                          "The scheme's seed, to replay a trace. At 0 it is drawn from the "
                          "disc's random stream, and so follows RngSeed and RngRun.",
                          UintegerValue(0),
                          MakeUintegerAccessor(&FairaqmQueueDisc::m_seed),
                          MakeUintegerChecker<uint64_t>());
    return tid;
}

TypeId
FairaqmQueueDisc::AddScheme(TypeId tid, const char* scheme)
{
    QueueSize capacity(QueueSizeUnit::PACKETS, fairaqm::Describe(scheme).default_packets);
    tid.AddAttribute(
        "MaxSize",
        "The most packets or bytes that the queue disc holds.",
        QueueSizeValue(capacity),
        MakeQueueSizeAccessor(&FairaqmQueueDisc::SetCapacity, &FairaqmQueueDisc::GetCapacity),
        MakeQueueSizeChecker());
    size_t index = 0;
    for (const auto& gauge : fairaqm::Gauges(scheme))
    {
        tid.AddTraceSource(fairaqm::Spell(gauge.name, fairaqm::Spelling::UpperCamel),
                           gauge.help,
                           Create<StateAccessor>(index++),
                           "ns3::TracedValueCallback::Double");
    }
    return AddSchemeAttributes(tid, scheme);
}

FairaqmQueueDisc::FairaqmQueueDisc(const char* scheme)
    : QueueDisc(QueueDiscSizePolicy::SINGLE_INTERNAL_QUEUE),
      FairaqmSettings(scheme),
      m_random(CreateObject<UniformRandomVariable>()),
      m_state(fairaqm::Describe(scheme).gauge_count)
{
}

FairaqmQueueDisc::~FairaqmQueueDisc() = default;

void
FairaqmQueueDisc::DoDispose()
{
    m_random = nullptr;
    m_fifo = nullptr;
    m_core = nullptr;
    QueueDisc::DoDispose();
}

int64_t
FairaqmQueueDisc::AssignStreams(int64_t stream)
{
    RefuseLateChange("the random stream");
    m_random->SetStream(stream);
    return 1;
}

void
FairaqmQueueDisc::SetCapacity(QueueSize size)
{
    RefuseLateChange("MaxSize");
    NS_ABORT_MSG_UNLESS(SetMaxSize(size),
                        GetTypeName() << ": MaxSize: " << size
                                      << " is not allowed; the range is 1 to 4294967295");
}

QueueSize
FairaqmQueueDisc::GetCapacity() const
{
    return GetMaxSize();
}

bool
FairaqmQueueDisc::CheckConfig()
{
    // Returning false would stop only builds with asserts.
    NS_ABORT_MSG_IF(GetNQueueDiscClasses() > 0 || GetNInternalQueues() > 0,
                    GetTypeName() << " takes no classes or internal queues; use MaxSize and Rules");
    StringValue classify;
    GetAttributeFailSafe("Classify", classify);
    NS_ABORT_MSG_IF((GetNPacketFilters() > 0) != (classify.Get() == "given"),
                    GetTypeName() << ": packet filters and Classify = given go together");
    m_capacity = GetMaxSize();
    m_fifo = CreateObject<Fifo>();
    m_fifo->SetMaxSize(m_capacity);
    AddInternalQueue(m_fifo);
    return true;
}

void
FairaqmQueueDisc::InitializeParams()
{
    InspectDevice();
    uint64_t seed = m_seed;
    if (seed == 0)
    {
        const double twoTo32 = 4294967296.0;
        seed = static_cast<uint64_t>(m_random->GetValue(0, twoTo32)) << 32;
        seed |= static_cast<uint64_t>(m_random->GetValue(0, twoTo32));
    }
    bool inPackets = m_capacity.GetUnit() == QueueSizeUnit::PACKETS;
    FairaqmQueue* core = nullptr;
    Require(fairaqm_queue_new(Freeze().get(),
                              inPackets ? m_capacity.GetValue() : 0,
                              inPackets ? 0 : m_capacity.GetValue(),
                              seed,
                              &core));
    m_core.reset(core, fairaqm::Free());
    Require(fairaqm_queue_reads(core, &m_reads));
}

void
FairaqmQueueDisc::InspectDevice()
{
    auto interface = GetNetDeviceQueueInterface();
    auto device = interface ? interface->GetObject<NetDevice>() : nullptr;
    if (!device)
    {
        return;
    }
    DataRateValue rate;
    GetAttribute("LinkRate", rate);
    auto channel = device->GetChannel();
    if (rate.Get().GetBitRate() == 0 &&
        (device->GetAttributeFailSafe("DataRate", rate) ||
         (channel && channel->GetAttributeFailSafe("DataRate", rate))))
    {
        SetAttribute("LinkRate", rate);
    }

    PointerValue pointer;
    auto queue =
        device->GetAttributeFailSafe("TxQueue", pointer) ? pointer.Get<QueueBase>() : nullptr;
    const uint32_t harmlessPackets = 5;
    if (queue &&
        !queue->WouldOverflow(harmlessPackets + 1, (harmlessPackets + 1) * device->GetMtu()))
    {
        std::clog << "fairaqm: warning: the device below " << GetTypeName() << " has a queue of "
                  << queue->GetMaxSize()
                  << ", which adds delay and distorts results. Install the disc with "
                     "FairaqmHelper, or set the device's queue to 1p."
                  << std::endl;
    }
}

bool
FairaqmQueueDisc::DoEnqueue(Ptr<QueueDiscItem> item)
{
    FairaqmPacket facts = FairaqmDescribe(*item, m_reads & FAIRAQM_READS_PAYLOAD);
    if (ActivityTag tag;
        (m_reads & FAIRAQM_READS_ACTIVITY) && item->GetPacket()->PeekPacketTag(tag))
    {
        facts.has_activity = 1;
        facts.activity = tag.GetActivity();
    }
    if (GetNPacketFilters() > 0)
    {
        facts.class_id = Classify(item);
    }
    const uint64_t now = Simulator::Now().GetNanoSeconds();
    auto verdict = fairaqm::Sized<FairaqmVerdict>();
    Require(fairaqm_queue_enqueue(m_core.get(), now, &facts, &verdict));

    bool isEnqueued = false;
    if (verdict.action == FAIRAQM_ACTION_ACCEPT && verdict.evict < 0)
    {
        isEnqueued = m_fifo->Enqueue(item);
    }
    else
    {
        const char* reason = fairaqm::ReasonNames()[verdict.reason];
        if (verdict.evict >= 0)
        {
            DropAfterDequeue(m_fifo->DequeueAt(verdict.evict), MATCHED_DROP);
        }
        if (verdict.action == FAIRAQM_ACTION_DROP ||
            (verdict.action == FAIRAQM_ACTION_MARK && !Mark(item, reason)))
        {
            DropBeforeEnqueue(item, reason);
        }
        else
        {
            isEnqueued = m_fifo->Enqueue(item);
        }
    }
    if (!isEnqueued)
    {
        NS_ABORT_MSG_IF(GetMaxSize() != m_capacity,
                        GetTypeName() << ": MaxSize changed while the simulation ran");
        if (verdict.action != FAIRAQM_ACTION_DROP)
        {
            Require(fairaqm_queue_remove(m_core.get(), now, m_fifo->GetNPackets()));
        }
    }
    TraceState();
    return isEnqueued;
}

Ptr<QueueDiscItem>
FairaqmQueueDisc::DoDequeue()
{
    if (m_fifo->IsEmpty())
    {
        return nullptr;
    }
    // The scheme hears first: the Dequeue trace may lead straight to another arrival.
    Require(fairaqm_queue_dequeue(m_core.get(), Simulator::Now().GetNanoSeconds()));
    Ptr<QueueDiscItem> item = m_fifo->Dequeue();
    TraceState();
    return item;
}

Ptr<const QueueDiscItem>
FairaqmQueueDisc::DoPeek()
{
    return m_fifo->Peek();
}

std::vector<double>
FairaqmQueueDisc::GetState() const
{
    std::vector<double> state(m_core ? m_state.size() : 0);
    for (size_t index = 0; index < state.size(); ++index)
    {
        Require(fairaqm_queue_gauge(m_core.get(), index, &state[index]));
    }
    return state;
}

void
FairaqmQueueDisc::TraceState()
{
    for (size_t index = 0; m_isStateTraced && index < m_state.size(); ++index)
    {
        double value = 0;
        Require(fairaqm_queue_gauge(m_core.get(), index, &value));
        m_state[index] = value;
    }
}

} // namespace ns3
