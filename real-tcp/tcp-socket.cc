// SPDX-License-Identifier: MIT
// The calls that an application makes on a socket.

#include "tcp-connection.h"
#include "tcp-datagram.h"
#include "tcp-sysctls.h"

#include <climits>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

namespace fairaqm::real
{

namespace
{

constexpr uint32_t MIN_WINDOW_BYTES = 128;
constexpr uint32_t MAX_WINDOW_BYTES = 1 << 28;

void
ExpectWithin(const std::string& what, uint32_t bytes, uint32_t least, uint32_t most)
{
    if (bytes < least || bytes > most)
    {
        throw Error(what + " is " + std::to_string(bytes) + " bytes, and Linux needs " +
                    std::to_string(least) + " to " + std::to_string(most) + " on this host");
    }
}

/// Linux starts from whole segments of the MTU's size, and widens an unscaled window only where a
/// further segment fits. So smaller segments get slack that falls just short of one.
uint32_t
ClampFor(uint32_t window, uint32_t segmentSize)
{
    if (segmentSize == 0 || window < segmentSize || window + segmentSize > USHRT_MAX)
    {
        return window;
    }
    return window - window % segmentSize + segmentSize - 1;
}

} // namespace

Connection::Connection(std::shared_ptr<Engine> engine, std::unique_ptr<KernelSocket> handle)
    : m_engine(std::move(engine)),
      m_handle(std::move(handle))
{
}

KernelSocket&
Connection::Handle() const
{
    if (!m_handle)
    {
        throw Error("a TCP socket was used after it was aborted");
    }
    return *m_handle;
}

void
Connection::ExpectFresh(const char* action) const
{
    if (m_state != State::FRESH)
    {
        throw Error(std::string("a TCP socket that has been used cannot ") + action);
    }
}

void
Connection::SetOption(int level, int name, int value)
{
    if (!m_engine->Enter([&] { return Handle().SetOption(level, name, value); }))
    {
        throw Error(m_engine->GetKernel().GetFacts().name + " refuses " + std::to_string(value) +
                    " for the socket option " + std::to_string(name) + " of level " +
                    std::to_string(level));
    }
}

void
Connection::Apply(const SocketOptions& options)
{
    if (const std::string& name = options.congestionControl; name != m_options.congestionControl)
    {
        ExpectFresh("change its congestion control");
        if (!Handle().SetCongestionControl(name))
        {
            throw UnknownCongestionControl(m_engine->GetKernel(), name);
        }
    }
    if (options.segmentSize != m_options.segmentSize)
    {
        ExpectFresh("change its segment size");
        const uint32_t least =
            m_engine->GetKernel().GetFacts().leastSegment - m_engine->OptionBytes();
        ExpectWithin("the segment size",
                     options.segmentSize,
                     least,
                     m_engine->LargestSegment(false));
        SetOption(IPPROTO_TCP, TCP_MAXSEG, options.segmentSize + m_engine->OptionBytes());
    }
    if (const uint32_t window = options.receiveWindow; window != m_options.receiveWindow)
    {
        ExpectFresh("change its receive window");
        ExpectWithin("the receive window", window, MIN_WINDOW_BYTES, MAX_WINDOW_BYTES);
        // A fixed buffer keeps Linux from lifting the clamp. It also holds the packets' overhead.
        SetOption(SOL_SOCKET, SO_RCVBUFFORCE, 2 * window + USHRT_MAX);
        SetOption(IPPROTO_TCP, TCP_WINDOW_CLAMP, ClampFor(window, options.segmentSize));
    }
    if (options.tos != m_options.tos)
    {
        SetOption(IPPROTO_IP, IP_TOS, options.tos);
    }
    if (options.ttl != m_options.ttl)
    {
        SetOption(IPPROTO_IP, IP_TTL, options.ttl ? options.ttl : -1);
    }
    if (options.noDelay != m_options.noDelay)
    {
        SetOption(IPPROTO_TCP, TCP_NODELAY, options.noDelay);
    }
    m_options = options;
}

bool
Connection::Bind(Endpoint local)
{
    if (!local.address.IsAny())
    {
        m_engine->AddAddress(local.address);
    }
    // A port that is asked for may be one whose last connection is in TIME-WAIT.
    SetOption(SOL_SOCKET, SO_REUSEADDR, local.port != 0);
    for (uint32_t tries = local.port ? 1 : m_engine->EphemeralPortCount(); tries > 0; --tries)
    {
        const Endpoint tried{local.address,
                             local.port ? local.port : m_engine->NextEphemeralPort()};
        if (Handle().Bind(tried))
        {
            m_local = tried;
            return true;
        }
    }
    return false;
}

void
Connection::Release()
{
    m_observer = nullptr;
    m_state = State::ENDED;
    m_engine->Unregister(*this);
    if (m_handle)
    {
        m_engine->Enter([this] { return std::exchange(m_handle, nullptr) != nullptr; });
    }
}

Socket::Socket(Stack& stack)
    : Socket(std::make_shared<Connection>(stack.m_engine, stack.m_engine->GetKernel().Open()))
{
}

Socket::Socket(std::shared_ptr<Connection> connection)
    : m_connection(std::move(connection))
{
}

Socket::~Socket()
{
    // Without a host nothing more is sent, and so the kernel would keep the data for good.
    m_connection->m_engine->IsDetached() ? Abort() : m_connection->Release();
}

void
Socket::SetObserver(SocketObserver* observer)
{
    m_connection->m_observer = observer;
}

void
Socket::Configure(const SocketOptions& options)
{
    m_connection->Apply(options);
}

bool
Socket::Listen(Endpoint local)
{
    Connection& self = *m_connection;
    self.ExpectFresh("listen");
    if (!self.Bind(local) || !self.m_engine->Enter([&] { return self.Handle().Listen(); }))
    {
        return false;
    }
    self.m_state = Connection::State::LISTENING;
    self.m_engine->Register(self);
    return true;
}

bool
Socket::Connect(Endpoint local, Endpoint remote)
{
    Connection& self = *m_connection;
    self.ExpectFresh("connect");
    if (remote.address == local.address || remote.address.IsLoopback() ||
        self.m_engine->HasAddress(remote.address))
    {
        throw Error("a real TCP stack cannot connect a host to itself");
    }
    if (local.address.IsAny() || remote.address.IsAny() || !remote.port ||
        local.address.version != remote.address.version)
    {
        throw Error(
            "a connection needs both hosts' addresses, of one version of IP, and the peer's port");
    }
    if (!self.Bind(local) || !self.m_engine->Enter([&] { return self.Handle().Connect(remote); }))
    {
        return false;
    }
    self.m_state = Connection::State::CONNECTING;
    self.m_remote = remote;
    self.m_engine->Register(self);
    return true;
}

size_t
Socket::Write(const uint8_t* bytes, size_t size)
{
    // A trace that sees the segments leave may destroy this socket.
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_state != Connection::State::OPEN || self->m_isShutDown)
    {
        return 0;
    }
    return self->m_engine->Enter([&] {
        const size_t written = self->Handle().Write(bytes, size);
        self->m_waitsForRoom |= written < size;
        return written;
    });
}

size_t
Socket::Read(uint8_t* bytes, size_t capacity)
{
    const std::shared_ptr<Connection> self = m_connection;
    if (!self->m_handle || self->m_state < Connection::State::OPEN)
    {
        return 0;
    }
    return self->m_engine->Enter([&] { return self->Handle().Read(bytes, capacity); });
}

size_t
Socket::ReadableBytes() const
{
    return m_connection->m_handle ? m_connection->Handle().ReadableBytes() : 0;
}

void
Socket::Shutdown()
{
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_state < Connection::State::OPEN)
    {
        throw Error("a TCP socket cannot shut down before it is connected");
    }
    if (self->m_state == Connection::State::OPEN && !std::exchange(self->m_isShutDown, true))
    {
        self->m_engine->Enter([&] {
            self->Handle().Shutdown();
            return true;
        });
    }
}

void
Socket::Abort()
{
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_handle)
    {
        self->Handle().ResetOnClose();
        self->Release();
    }
}

Endpoint
Socket::Local() const
{
    return m_connection->Local();
}

Endpoint
Socket::Remote() const
{
    return m_connection->Remote();
}

uint64_t
Socket::SentBytes() const
{
    return m_connection->m_sentBytes;
}

size_t
Socket::QueuedBytes() const
{
    return m_connection->Handle().QueuedBytes();
}

uint32_t
Socket::SegmentSize() const
{
    return m_connection->Handle().SegmentSize();
}

uint32_t
Socket::CongestionWindow() const
{
    return m_connection->Handle().CongestionWindow();
}

uint32_t
Socket::SlowStartThreshold() const
{
    return m_connection->Handle().SlowStartThreshold();
}

int64_t
Socket::SmoothedRtt() const
{
    return m_connection->Handle().SmoothedRtt();
}

} // namespace fairaqm::real
