// SPDX-License-Identifier: MIT

#include "tcp-engine.h"

#include "tcp-connection.h"
#include "tcp-datagram.h"
#include "tcp-sysctls.h"

#include <cstring>
#include <sstream>

namespace fairaqm::real
{

namespace
{

constexpr uint32_t TIMESTAMP_BYTES = 12;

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
      m_kernel(Boot(host.Now(), settings, [this] { AskForWake(); })),
      m_mtu(settings.mtu)
{
    if (const Kernel::Facts& facts = m_kernel->GetFacts();
        m_mtu < facts.leastMtu || m_mtu > MAX_DATAGRAM_BYTES)
    {
        throw Error("the MTU is " + std::to_string(m_mtu) + ", and " + facts.name + " needs " +
                    std::to_string(facts.leastMtu) + " to " + std::to_string(MAX_DATAGRAM_BYTES));
    }
    if (settings.bufferLimit)
    {
        m_kernel->LimitBuffers(settings.bufferLimit);
    }
    for (const auto& [name, value] : settings.sysctls)
    {
        m_kernel->ApplySysctl(name, value);
    }
    m_optionBytes = m_kernel->ReadSysctl("net.ipv4.tcp_timestamps") == "0" ? 0 : TIMESTAMP_BYTES;
    std::istringstream(m_kernel->ReadSysctl(PORT_RANGE).value()) >> m_firstPort >> m_lastPort;
}

void
Engine::Detach()
{
    m_host = nullptr;
    m_kernel->Detach();
}

bool
Engine::IsDetached() const
{
    return !m_host;
}

Kernel&
Engine::GetKernel()
{
    return *m_kernel;
}

void
Engine::AddAddress(Address address)
{
    if (!HasAddress(address))
    {
        m_kernel->AddAddress(address);
        m_addresses.insert(KeyOf(address));
    }
}

bool
Engine::HasAddress(Address address) const
{
    return m_addresses.count(KeyOf(address));
}

uint32_t
Engine::OptionBytes() const
{
    return m_optionBytes;
}

uint32_t
Engine::LargestSegment(bool isIpv6) const
{
    return m_mtu - (isIpv6 ? IPV6_HEADER_BYTES : IPV4_HEADER_BYTES) - TCP_HEADER_BYTES -
           m_optionBytes;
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

Engine::AddressKey
Engine::KeyOf(Address address)
{
    AddressKey key;
    std::memcpy(key.data(), address.bytes.data(), sizeof(key));
    return key;
}

Engine::Key
Engine::KeyOf(Endpoint local, Endpoint remote)
{
    const AddressKey own = KeyOf(local.address);
    const AddressKey peer = KeyOf(remote.address);
    const uint64_t ports = uint64_t(local.port) << 24 | remote.port << 8 | local.address.version;
    return {ports, peer[1], peer[0], own[1], own[0]};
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
    const Address anyOfItsVersion =
        local.address.version == 4 ? Address(0) : Address::FromIpv6(Address().bytes.data());
    for (const Address& address : {local.address, anyOfItsVersion, Address()})
    {
        if (Connection* listener = Find({address, local.port}, {}))
        {
            return listener;
        }
    }
    return nullptr;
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
    if (segment.size < TCP_HEADER_BYTES || segment.size > MAX_DATAGRAM_BYTES - IPV4_HEADER_BYTES)
    {
        return;
    }
    CatchUp();
    AddAddress(segment.destination);
    const Endpoint local = DestinationOf(segment);
    Connection* connection = Find(local, SourceOf(segment));
    const bool hasChanged =
        m_kernel->Deliver(segment, connection ? &connection->Handle() : nullptr);
    if (connection)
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
    if (m_host && m_kernel->AdvanceTo(m_host->Now()))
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
        m_kernel->TakeOutput(m_outgoing);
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
    AskForWake();
}

void
Engine::AskForWake()
{
    if (!m_host || m_isDispatching)
    {
        return;
    }
    // Timers mostly move later. Waking for nothing is cheaper than following them.
    const std::optional<int64_t> time = m_queue.empty() ? m_kernel->NextTimer() : m_host->Now();
    if (time && time < m_wakeTime.value_or(INT64_MAX))
    {
        m_wakeTime = time;
        m_host->WakeAt(*time);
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
Stack::LargestSegment(bool isIpv6) const
{
    return m_engine->LargestSegment(isIpv6);
}

uint16_t
Stack::FindFreePort()
{
    const auto probe = std::make_shared<Connection>(m_engine, m_engine->GetKernel().Open());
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

} // namespace fairaqm::real
