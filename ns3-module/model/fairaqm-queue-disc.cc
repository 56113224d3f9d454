// SPDX-License-Identifier: MIT

#include "fairaqm-queue-disc.h"

#include "fairaqm-fifo.h"
#include "fairaqm-label-tag.h"
#include "fairaqm-link.h"
#include "fairaqm-packet-facts.h"
#include "fairaqm-parameter.h"
#include "fairaqm-warning.h"
#include "fairaqm.hpp"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/data-rate.h"
#include "ns3/log.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <cstring>

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(FairaqmQueueDisc);

namespace
{

constexpr uint64_t LOOK_INTERVAL_NS = 1'000'000;

/// QueueSize's own comparison takes five calls, and aborts where the units differ.
bool
IsSameSize(const QueueSize& one, const QueueSize& other)
{
    static_assert(std::has_unique_object_representations_v<QueueSize>);
    return std::memcmp(&one, &other, sizeof(QueueSize)) == 0;
}

/// The library's limit in one unit, where 0 is none.
uint32_t
LimitIn(QueueSizeUnit unit, QueueSize size)
{
    return size.GetUnit() == unit ? size.GetValue() : 0;
}

} // namespace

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
            .AddAttribute(
                "Seed",
                "The scheme's seed, to replay a trace. At 0 it is drawn from the "
                "disc's random stream, and so follows RngSeed and RngRun.",
                UintegerValue(0),
                MakeUintegerAccessor(&FairaqmQueueDisc::SetSeed, &FairaqmQueueDisc::GetSeed),
                MakeUintegerChecker<uint64_t>())
            .AddAttribute("ShrinkDeviceQueue",
                          "Whether the disc, as it starts, shrinks its device's own queue to what "
                          "the device needs, if that queue still has ns-3's default size.",
                          BooleanValue(true),
                          MakeBooleanAccessor(&FairaqmQueueDisc::m_shrinksDeviceQueue),
                          MakeBooleanChecker());
    return tid;
}

TypeId
FairaqmQueueDisc::AddScheme(TypeId tid, const char* scheme)
{
    tid.AddAttribute(
        "MaxSize",
        "The most packets or bytes that the queue disc holds. At 0 it follows the link's rate.",
        QueueSizeValue(QueueSize("0p")),
        MakeQueueSizeAccessor(&FairaqmQueueDisc::SetCapacity, &FairaqmQueueDisc::GetCapacity),
        MakeQueueSizeChecker());
    size_t index = 0;
    for (const auto& gauge : fairaqm::Gauges(scheme))
    {
        const std::string name = fairaqm::Spell(gauge.name, fairaqm::Spelling::UpperCamel);
        auto accessor = Create<StateAccessor>(index++);
        if (tid.LookupTraceSourceByName(name))
        {
            NoteNameClash(tid, name);
            continue;
        }
        tid.AddTraceSource(name, gauge.help, accessor, "ns3::TracedValueCallback::Double");
    }
    return AddSchemeAttributes(tid, scheme);
}

// With SINGLE_INTERNAL_QUEUE, SetMaxSize would abort for a size below the backlog.
FairaqmQueueDisc::FairaqmQueueDisc(const char* scheme, const LogComponent* log)
    : QueueDisc(QueueDiscSizePolicy::MULTIPLE_QUEUES),
      FairaqmSettings(scheme),
      m_log(log ? *log : FairaqmLog()),
      m_random(CreateObject<UniformRandomVariable>()),
      m_state(fairaqm::Describe(scheme).gauge_count)
{
    for (uint32_t index = 0; fairaqm_scheduler_name(index); ++index)
    {
        m_isScheduler |= std::strcmp(fairaqm_scheduler_name(index), scheme) == 0;
    }
    if (const auto info = fairaqm::Describe(scheme); *info.edge_meter)
    {
        m_tagType = FairaqmLabelTag::GetTypeOf(info.edge_meter);
        m_labelKind = info.label_kind;
    }
}

FairaqmQueueDisc::~FairaqmQueueDisc() = default;

void
FairaqmQueueDisc::NotifyConstructionCompleted()
{
    QueueDisc::NotifyConstructionCompleted();
    RequireAliasesToAgree();
}

void
FairaqmQueueDisc::DoDispose()
{
    m_random = nullptr;
    m_fifo = nullptr;
    m_core = nullptr;
    m_link = nullptr;
    QueueDisc::DoDispose();
}

int64_t
FairaqmQueueDisc::AssignStreams(int64_t stream)
{
    NS_ABORT_MSG_IF(m_core,
                    GetTypeName() << ": the random stream is in use already; assign it before the "
                                     "disc starts, or set Seed");
    m_random->SetStream(stream);
    return 1;
}

bool
FairaqmQueueDisc::SetSeed(uint64_t seed)
{
    if (m_core && seed != m_seed)
    {
        return Refuse("Seed: it is in use already; set it before the disc starts");
    }
    m_seed = seed;
    return true;
}

uint64_t
FairaqmQueueDisc::GetSeed() const
{
    return m_seed;
}

bool
FairaqmQueueDisc::SetCapacity(QueueSize size)
{
    if (m_core && fairaqm_queue_set_capacity(m_core.get(),
                                             Simulator::Now().GetNanoSeconds(),
                                             LimitIn(QueueSizeUnit::PACKETS, size),
                                             LimitIn(QueueSizeUnit::BYTES, size)) != FAIRAQM_OK)
    {
        return Refuse(GetLastError());
    }
    m_askedCapacity = size;
    if (m_core)
    {
        FollowCapacity();
    }
    else
    {
        SetMaxSize(size);
        m_capacity = GetMaxSize();
    }
    return true;
}

QueueSize
FairaqmQueueDisc::GetCapacity() const
{
    return m_core || !IsSameSize(GetMaxSize(), m_capacity) ? GetMaxSize() : m_askedCapacity;
}

void
FairaqmQueueDisc::FollowCapacity()
{
    uint32_t packets = 0;
    uint32_t bytes = 0;
    Require(fairaqm_queue_capacity(m_core.get(), &packets, &bytes));
    m_capacity = bytes > 0 ? QueueSize(QueueSizeUnit::BYTES, bytes)
                           : QueueSize(QueueSizeUnit::PACKETS, packets);
    if (!IsSameSize(m_capacity, GetMaxSize()) || !IsSameSize(m_capacity, m_fifo->GetMaxSize()))
    {
        SetMaxSize(m_capacity);
        // The internal queue takes no limit below its backlog.
        const uint32_t backlog = bytes > 0 ? m_fifo->GetNBytes() : m_fifo->GetNPackets();
        m_fifo->SetMaxSize(
            QueueSize(m_capacity.GetUnit(), std::max(m_capacity.GetValue(), backlog)));
    }
    m_fifoLimit = m_fifo->GetMaxSize();
}

bool
FairaqmQueueDisc::CheckConfig()
{
    // Returning false would stop only builds with asserts.
    NS_ABORT_MSG_IF(GetNQueueDiscClasses() > 0 || GetNInternalQueues() > 0,
                    GetTypeName() << " takes no classes or internal queues; use MaxSize and Rules");
    m_hasFilters = GetNPacketFilters() > 0;
    m_askedCapacity = GetCapacity();
    m_fifo = CreateObject<FairaqmFifo>([this] {
        NS_ABORT_MSG_IF(m_isScheduler,
                        GetTypeName() << " orders its packets itself: call Dequeue on the disc, "
                                         "not on its internal queue");
        Require(fairaqm_queue_remove(m_core.get(), Simulator::Now().GetNanoSeconds(), 0));
    });
    AddInternalQueue(m_fifo);
    return true;
}

void
FairaqmQueueDisc::InitializeParams()
{
    const uint64_t seed = fairaqm::ChooseSeed(m_seed, [this] {
        return static_cast<uint32_t>(m_random->GetValue(0, 4294967296.0));
    });
    m_link = FairaqmLink::Find(*this);
    if (m_link && m_shrinksDeviceQueue)
    {
        m_link->ShrinkDefaultQueue();
    }
    std::shared_ptr<FairaqmConfig> config;
    Require(MakeQueueConfig(config));
    const FairaqmLinkFacts facts = m_link ? m_link->Describe() : FairaqmLinkFacts{};
    const auto advise = [](void* context, uint32_t code, const char* text) {
        auto disc = static_cast<const FairaqmQueueDisc*>(context);
        FairaqmAdvise(disc->GetTypeName(), disc->m_link.get(), code, text);
    };
    FairaqmQueue* core = nullptr;
    Require(fairaqm_queue_new_on_link(config.get(),
                                      LimitIn(QueueSizeUnit::PACKETS, m_askedCapacity),
                                      LimitIn(QueueSizeUnit::BYTES, m_askedCapacity),
                                      seed,
                                      m_link ? &facts : nullptr,
                                      advise,
                                      this,
                                      &core));
    m_core.reset(core, fairaqm::Free());
    Require(fairaqm_queue_reads(core, &m_reads));
    FollowCapacity();
}

int32_t
FairaqmQueueDisc::MakeQueueConfig(std::shared_ptr<FairaqmConfig>& config) const
{
    const FairaqmStatus status = MakeConfig(config);
    return status != FAIRAQM_OK
               ? status
               : fairaqm_config_set_classifier(config.get(), m_hasFilters, "packet filter");
}

int32_t
FairaqmQueueDisc::Reconfigure()
{
    if (!m_core)
    {
        return FAIRAQM_OK;
    }
    std::shared_ptr<FairaqmConfig> config;
    const uint64_t now = Simulator::Now().GetNanoSeconds();
    FairaqmStatus status = MakeQueueConfig(config);
    if (status == FAIRAQM_OK &&
        (status = fairaqm_queue_reconfigure(m_core.get(), now, config.get())) == FAIRAQM_OK)
    {
        Require(fairaqm_queue_reads(m_core.get(), &m_reads));
        LookAround(now);
    }
    return status;
}

Ptr<const AttributeValue>
FairaqmQueueDisc::GetChosenValue(const FairaqmParameter& param) const
{
    if (!m_core)
    {
        return nullptr;
    }
    const std::string name = param.GetName();
    if (name == "link_rate" && m_link)
    {
        auto rate = DynamicCast<const DataRateValue>(GetUserValue(name));
        return rate && rate->Get().GetBitRate() > 0 ? nullptr : param.Read(m_core.get());
    }
    return GetUserValue(name) ? nullptr : param.Read(m_core.get());
}

void
FairaqmQueueDisc::LookAround(uint64_t now)
{
    m_nextLook = now + LOOK_INTERVAL_NS;
    const bool isDiscResized = !IsSameSize(GetMaxSize(), m_capacity);
    if (isDiscResized || !IsSameSize(m_fifo->GetMaxSize(), m_fifoLimit))
    {
        // Whoever called SetMaxSize was told of success, so a refusal must not pass.
        NS_ABORT_MSG_UNLESS(SetCapacity(isDiscResized ? GetMaxSize() : m_fifo->GetMaxSize()),
                            GetTypeName() << ": the size given to SetMaxSize is refused");
    }
    if (m_link)
    {
        const FairaqmLinkFacts facts = m_link->Describe();
        Require(fairaqm_queue_set_link(m_core.get(), now, &facts));
    }
    FollowCapacity();
}

bool
FairaqmQueueDisc::DoEnqueue(Ptr<QueueDiscItem> item)
{
    const uint64_t now = Simulator::Now().GetNanoSeconds();
    if (now >= m_nextLook || !IsSameSize(GetMaxSize(), m_capacity))
    {
        LookAround(now);
    }
    const uint32_t bytes = item->GetSize();
    FairaqmPacket facts = FairaqmDescribe(*item, bytes, m_reads & FAIRAQM_READS_PAYLOAD);
    if (m_reads & FAIRAQM_READS_ACTIVITY)
    {
        FairaqmLabelTag tag(m_tagType);
        facts.has_activity = item->GetPacket()->PeekPacketTag(tag);
        facts.activity = tag.GetLabel();
        facts.label_kind = m_labelKind;
    }
    if (m_hasFilters)
    {
        facts.class_id = Classify(item);
    }
    if (m_isScheduler)
    {
        return Admit(item, facts);
    }
    auto verdict = fairaqm::Sized<FairaqmVerdict>();
    {
        const FairaqmSpeaker speaker(m_link.get());
        Require(fairaqm_queue_enqueue(m_core.get(), now, &facts, &verdict));
    }
    LogVerdict(facts, verdict);

    bool isEnqueued = false;
    if (verdict.action == FAIRAQM_ACTION_ACCEPT && verdict.evict < 0)
    {
        isEnqueued = m_fifo->Push(item, bytes);
    }
    else
    {
        if (m_signalsToExamine > 0 && !facts.has_activity)
        {
            --m_signalsToExamine;
            const FairaqmPacket whole = FairaqmDescribe(*item, bytes, true);
            Require(fairaqm_queue_examine(m_core.get(), &whole));
        }
        const char* reason = fairaqm::ReasonNames()[verdict.reason];
        if (verdict.evict >= 0)
        {
            DropAfterDequeue(m_fifo->Pop(verdict.evict), MATCHED_DROP);
        }
        if (verdict.action == FAIRAQM_ACTION_DROP ||
            (verdict.action == FAIRAQM_ACTION_MARK && !Mark(item, reason)))
        {
            DropBeforeEnqueue(item, reason);
        }
        else
        {
            isEnqueued = m_fifo->Push(item, bytes);
        }
    }
    if (!isEnqueued && verdict.action != FAIRAQM_ACTION_DROP)
    {
        Require(fairaqm_queue_remove(m_core.get(), now, m_fifo->GetNPackets()));
    }
    if (isEnqueued && facts.has_activity)
    {
        Relabel(*item->GetPacket(), facts.activity);
    }
    if (m_isStateTraced)
    {
        TraceState();
    }
    return isEnqueued;
}

void
FairaqmQueueDisc::Relabel(Packet& packet, double label) const
{
    double next = 0;
    Require(fairaqm_queue_relabel(m_core.get(), label, &next));
    if (FairaqmLabelTag tag(m_tagType); next != label && packet.PeekPacketTag(tag))
    {
        tag.SetLabel(next);
        packet.ReplacePacketTag(tag);
    }
}

void
FairaqmQueueDisc::LogVerdict([[maybe_unused]] const FairaqmPacket& facts,
                             [[maybe_unused]] const FairaqmVerdict& verdict) const
{
    [[maybe_unused]] const LogComponent& g_log = m_log;
    [[maybe_unused]] static constexpr const char* ACTIONS[]{"accept", "mark ", "drop "};
    NS_LOG_INFO("class " << fairaqm::ClassLabel(m_core.get(), facts) << ", " << facts.bytes
                         << " bytes, queue " << GetNPackets() << ", probability "
                         << verdict.probability << ": " << ACTIONS[verdict.action]
                         << fairaqm::ReasonNames()[verdict.reason]);
}

Ptr<QueueDiscItem>
FairaqmQueueDisc::DoDequeue()
{
    if (m_isScheduler)
    {
        return SendChosen();
    }
    if (!m_fifo->HasItems())
    {
        return nullptr;
    }
    // The scheme hears first: the Dequeue trace may lead straight to another arrival.
    Require(fairaqm_queue_dequeue(m_core.get(), Simulator::Now().GetNanoSeconds()));
    Ptr<QueueDiscItem> item = m_fifo->Pop(0);
    if (m_isStateTraced)
    {
        TraceState();
    }
    return item;
}

Ptr<const QueueDiscItem>
FairaqmQueueDisc::DoPeek()
{
    if (m_isScheduler)
    {
        return Choose() ? m_fifo->Find(*m_chosen) : nullptr;
    }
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
    for (size_t index = 0; index < m_state.size(); ++index)
    {
        double value = 0;
        Require(fairaqm_queue_gauge(m_core.get(), index, &value));
        m_state[index] = value;
    }
}

} // namespace ns3
