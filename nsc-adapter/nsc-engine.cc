// SPDX-License-Identifier: MIT

#include "nsc-engine.h"

#include "nsc-connection.h"
#include "nsc-datagram.h"
#include "nsc-sysctls.h"

#include <sstream>

namespace fairaqm::nsc
{

namespace
{

constexpr uint32_t TIMESTAMP_BYTES = 12;
/// Below this, Linux 2.6 sends datagrams that are larger than the link takes.
constexpr uint32_t MIN_MTU = 128;
/// TCP waits at most 120 s for anything. After that the stack sleeps, so that a simulation can end.
constexpr int64_t LONGEST_SILENCE = 130'000'000'000;

uint32_t
CheckedMtu(uint32_t mtu)
{
    if (mtu < MIN_MTU || mtu > MAX_DATAGRAM_BYTES)
    {
        throw Error("the MTU is " + std::to_string(mtu) + ", and NSC needs " +
                    std::to_string(MIN_MTU) + " to " + std::to_string(MAX_DATAGRAM_BYTES));
    }
    return mtu;
}

/// Holds a flag up until the end of a scope, which an exception may bring.
class Raised
{
  public:
    explicit Raised(bool& flag)
        : m_flag(flag)
    {
        m_flag = true;
    }

    ~Raised()
    {
        m_flag = false;
    }

  private:
    bool& m_flag;
};

} // namespace

Engine::Engine(Host& host, const StackSettings& settings)
    : m_host(&host),
      m_kernel(host.Now(), CheckedMtu(settings.mtu)),
      m_mtu(settings.mtu)
{
    if (settings.bufferLimit)
    {
        ApplySysctls(m_kernel, BufferSysctls(settings.bufferLimit));
    }
    ApplySysctls(m_kernel, settings.sysctls);
    m_optionBytes = m_kernel.ReadSysctl("net.ipv4.tcp_timestamps") == "0" ? 0 : TIMESTAMP_BYTES;
    std::istringstream(m_kernel.ReadSysctl("net.ipv4.ip_local_port_range").value()) >>
        m_firstPort >> m_lastPort;
}

void
Engine::Detach()
{
    m_host = nullptr;
}

bool
Engine::IsDetached() const
{
    return !m_host;
}

Kernel&
Engine::GetKernel()
{
    return m_kernel;
}

uint32_t
Engine::OptionBytes() const
{
    return m_optionBytes;
}

uint32_t
Engine::LargestSegment() const
{
    return m_mtu - IP_HEADER_BYTES - TCP_HEADER_BYTES - m_optionBytes;
}

uint32_t
Engine::EphemeralPortCount() const
{
    return m_lastPort - m_firstPort + 1;
}

uint16_t
Engine::NextEphemeralPort()
{
    return m_firstPort + m_portsTaken++ % EphemeralPortCount();
}

Engine::Key
Engine::KeyOf(Endpoint local, Endpoint remote)
{
    return {uint64_t(local.address) << 32 | remote.address,
            uint32_t(local.port) << 16 | remote.port};
}

void
Engine::Register(Connection& connection)
{
    m_connections[KeyOf(connection.Local(), connection.Remote())] = &connection;
    // An accepted connection may have data already.
    if (m_isDispatching)
    {
        Enqueue(connection, true);
    }
}

void
Engine::Unregister(const Connection& connection)
{
    const auto entry = m_connections.find(KeyOf(connection.Local(), connection.Remote()));
    if (entry != m_connections.end() && entry->second == &connection)
    {
        m_connections.erase(entry);
    }
}

Connection*
Engine::Find(Endpoint local, Endpoint remote) const
{
    const auto entry = m_connections.find(KeyOf(local, remote));
    return entry == m_connections.end() ? nullptr : entry->second;
}

Connection*
Engine::FindListener(Endpoint local) const
{
    Connection* listener = Find(local, {});
    return listener ? listener : Find({0, local.port}, {});
}

void
Engine::Enqueue(Connection& connection, bool hasChanged)
{
    if (connection.AddNews(hasChanged))
    {
        m_queue.push_back(connection.weak_from_this());
    }
}

void
Engine::Receive(const Segment& segment)
{
    if (segment.size < TCP_HEADER_BYTES || segment.size > MAX_DATAGRAM_BYTES - IP_HEADER_BYTES)
    {
        return;
    }
    CatchUp();
    m_sleepTime = m_host->Now() + LONGEST_SILENCE;
    m_kernel.Deliver(segment);
    const bool hasChanged = m_kernel.TakeNotice();
    const Endpoint local = DestinationOf(segment);
    if (Connection* connection = Find(local, SourceOf(segment)))
    {
        Enqueue(*connection, hasChanged);
    }
    else if (hasChanged && (connection = FindListener(local)))
    {
        Enqueue(*connection, true);
    }
    Dispatch();
    Settle();
}

void
Engine::Wake()
{
    m_wakeTime.reset();
    CatchUp();
    Dispatch();
    Settle();
}

void
Engine::CatchUp()
{
    if (!m_host)
    {
        return;
    }
    // A notice from a socket's own call is no news to it.
    m_kernel.TakeNotice();
    m_kernel.AdvanceTo(m_host->Now());
    if (m_kernel.TakeNotice())
    {
        for (const auto& [key, connection] : m_connections)
        {
            Enqueue(*connection, true);
        }
    }
}

void
Engine::Flush()
{
    if (m_isFlushing)
    {
        return;
    }
    const Raised flushing(m_isFlushing);
    for (;;)
    {
        m_outgoing.clear();
        m_kernel.TakeOutput(m_outgoing);
        if (m_outgoing.empty())
        {
            return;
        }
        for (size_t at = 0; m_host && at < m_outgoing.size(); at += DatagramSize(&m_outgoing[at]))
        {
            Segment segment = Unwrap(&m_outgoing[at]);
            Connection* sender = Find(SourceOf(segment), DestinationOf(segment));
            if (sender && sender->CountSent(segment))
            {
                Enqueue(*sender, false);
            }
            sender = sender ? sender : FindListener(SourceOf(segment));
            segment.sender = sender ? sender->Observer() : nullptr;
            m_sleepTime = m_host->Now() + LONGEST_SILENCE;
            m_host->Transmit(segment);
        }
    }
}

void
Engine::Dispatch()
{
    if (m_isDispatching)
    {
        return;
    }
    const Raised dispatching(m_isDispatching);
    Flush();
    // Observers add to the queue.
    for (size_t index = 0; m_host && index < m_queue.size(); ++index)
    {
        if (const std::shared_ptr<Connection> connection = m_queue[index].lock())
        {
            connection->TellNews();
        }
    }
    m_queue.clear();
}

void
Engine::Settle()
{
    Flush();
    if (!m_host || m_isDispatching)
    {
        return;
    }
    // Timers mostly move later. Waking for nothing is cheaper than following them.
    const int64_t time = m_queue.empty() ? m_kernel.NextTimer() : m_host->Now();
    if (time < m_wakeTime.value_or(m_sleepTime))
    {
        m_wakeTime = time;
        m_host->WakeAt(time);
    }
}

Stack::Stack(Host& host, const StackSettings& settings)
    : m_engine(std::make_shared<Engine>(host, settings))
{
}

Stack::~Stack()
{
    m_engine->Detach();
}

uint32_t
Stack::LargestSegment() const
{
    return m_engine->LargestSegment();
}

uint16_t
Stack::FindFreePort()
{
    const auto probe = std::make_shared<Connection>(m_engine);
    const Socket closer(probe);
    if (!probe->Bind({}))
    {
        throw Error("a host has no free TCP port left");
    }
    return probe->Local().port;
}

// The copies of the pointer let an observer destroy the stack.

void
Stack::Receive(const Segment& segment)
{
    std::shared_ptr<Engine>(m_engine)->Receive(segment);
}

void
Stack::Wake()
{
    std::shared_ptr<Engine>(m_engine)->Wake();
}

} // namespace fairaqm::nsc
