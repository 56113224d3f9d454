// SPDX-License-Identifier: MIT

#include "linux-socket.h"

#include <algorithm>
#include <cstring>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

namespace fairaqm::real
{

LinuxSocket::LinuxSocket(LinuxKernel& kernel)
    : m_kernel(kernel),
      m_number(kernel.GetMachine().Enrol(*this))
{
}

LinuxSocket::~LinuxSocket()
{
    m_kernel.GetMachine().Dismiss(m_number);
    try
    {
        // Linux resets a connection that is closed with data unread.
        if (const linger atOnce{1, 0}; m_isOpen && (m_resetsOnClose || !m_received.empty()))
        {
            SetBytes(SOL_SOCKET, SO_LINGER, &atOnce, sizeof(atOnce));
        }
        if (m_isOpen)
        {
            m_kernel.Call({WIRE_CLOSE, m_number});
        }
    }
    catch (const Error&)
    {
        // The kernel has ended. If the simulation goes on, its next call says why.
    }
}

void
LinuxSocket::Open(uint32_t host)
{
    if (const int result = m_kernel.Call({WIRE_OPEN, m_number, int32_t(host)}))
    {
        throw Error(std::string("Linux cannot open a socket: ") + std::strerror(-result));
    }
    m_isOpen = true;
}

uint32_t
LinuxSocket::GetNumber() const
{
    return m_number;
}

void
LinuxSocket::Take(const wire_record& record, const uint8_t* bytes)
{
    if (record.kind == WIRE_DATA)
    {
        m_received.insert(m_received.end(), bytes, bytes + record.size);
        m_received.resize(m_received.size() + record.zeros);
        return;
    }
    std::memcpy(&m_status, bytes, sizeof(m_status));
    // A write takes the error from the kernel's socket.
    m_error = m_error ? m_error : m_status.error;
    if (record.first)
    {
        m_kernel.NoteChange();
    }
}

bool
LinuxSocket::SetBytes(int level, int name, const void* bytes, size_t size)
{
    return size <= WIRE_MOST_BYTES &&
           m_kernel.Call({WIRE_SET_OPTION, m_number, level, name, bytes, size}) == 0;
}

bool
LinuxSocket::SetOption(int level, int name, int value)
{
    return SetBytes(level, name, &value, sizeof(value)) &&
           (level != IPPROTO_IP ||
            SetOption(IPPROTO_IPV6, name == IP_TOS ? IPV6_TCLASS : IPV6_UNICAST_HOPS, value));
}

bool
LinuxSocket::SetCongestionControl(const std::string& name)
{
    return SetBytes(IPPROTO_TCP, TCP_CONGESTION, name.data(), name.size());
}

int
LinuxSocket::CallWith(wire_kind kind, Endpoint endpoint)
{
    sockaddr_in6 address{};
    address.sin6_family = AF_INET6;
    address.sin6_port = htons(endpoint.port);
    std::memcpy(&address.sin6_addr, endpoint.address.bytes.data(), sizeof(address.sin6_addr));
    address.sin6_scope_id = m_kernel.GetDevice();
    return m_kernel.Call({kind, m_number, 0, 0, &address, sizeof(address)});
}

bool
LinuxSocket::Bind(Endpoint local)
{
    return (local.address.version != 6 || SetOption(IPPROTO_IPV6, IPV6_V6ONLY, true)) &&
           CallWith(WIRE_BIND, local) == 0;
}

bool
LinuxSocket::Listen()
{
    return m_kernel.Call({WIRE_LISTEN, m_number}) == 0;
}

bool
LinuxSocket::Connect(Endpoint remote)
{
    return CallWith(WIRE_CONNECT, remote) == -EINPROGRESS;
}

std::unique_ptr<KernelSocket>
LinuxSocket::Accept(Endpoint& local, Endpoint& remote)
{
    auto child = std::make_unique<LinuxSocket>(m_kernel);
    if (m_kernel.Call({WIRE_ACCEPT, m_number, int32_t(child->m_number)}) != 0)
    {
        throw Error("Linux announced a connection, and then had none");
    }
    child->m_isOpen = true;
    sockaddr_in6 ends[2];
    std::memcpy(ends, m_kernel.GetMachine().GetAnswer().data(), sizeof(ends));
    local = {Address::FromIpv6(ends[0].sin6_addr.s6_addr), ntohs(ends[0].sin6_port)};
    remote = {Address::FromIpv6(ends[1].sin6_addr.s6_addr), ntohs(ends[1].sin6_port)};
    return child;
}

size_t
LinuxSocket::Write(const uint8_t* bytes, size_t size)
{
    constexpr size_t MOST_ZEROS = 1 << 30;
    const bool isBlank = !bytes || IsBlank(bytes, size);
    size_t written = 0;
    for (bool hasRoom = true; hasRoom && written < size;)
    {
        const size_t part =
            std::min<size_t>(size - written, isBlank ? MOST_ZEROS : WIRE_MOST_BYTES);
        const bool hasMore = written + part < size;
        const int taken =
            isBlank ? m_kernel.Call({WIRE_WRITE, m_number, hasMore, 0, nullptr, 0, part})
                    : m_kernel.Call({WIRE_WRITE, m_number, hasMore, 0, bytes + written, part});
        written += std::max(taken, 0);
        hasRoom = taken == int(part);
    }
    return written;
}

size_t
LinuxSocket::Read(uint8_t* bytes, size_t capacity)
{
    size_t count = 0;
    while (count < capacity && !m_received.empty())
    {
        const size_t part = std::min(capacity - count, m_received.size() - m_passedOn);
        std::memcpy(bytes + count, &m_received[m_passedOn], part);
        count += part;
        if ((m_passedOn += part) < m_received.size())
        {
            break;
        }
        m_received = std::vector<uint8_t>();
        m_passedOn = 0;
        m_kernel.GetMachine().Post({WIRE_ALLOW_READ, m_number});
        if (m_status.unread > 0)
        {
            m_kernel.Call({WIRE_ADVANCE});
        }
    }
    return count;
}

void
LinuxSocket::Shutdown()
{
    m_kernel.Call({WIRE_SHUTDOWN, m_number});
}

void
LinuxSocket::ResetOnClose()
{
    m_resetsOnClose = true;
}

unsigned
LinuxSocket::Poll()
{
    return m_status.events | (m_received.empty() ? 0 : POLLIN);
}

int
LinuxSocket::GetError() const
{
    return m_error;
}

bool
LinuxSocket::IsClosed() const
{
    return m_status.is_closed;
}

size_t
LinuxSocket::ReadableBytes() const
{
    return m_received.size() - m_passedOn + m_status.unread;
}

size_t
LinuxSocket::QueuedBytes() const
{
    return m_status.unacknowledged;
}

uint32_t
LinuxSocket::SegmentSize() const
{
    return m_status.segment_size;
}

uint32_t
LinuxSocket::CongestionWindow() const
{
    return m_status.window;
}

uint32_t
LinuxSocket::SlowStartThreshold() const
{
    return m_status.threshold;
}

int64_t
LinuxSocket::SmoothedRtt() const
{
    return m_status.rtt;
}

} // namespace fairaqm::real
