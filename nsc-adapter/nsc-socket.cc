// SPDX-License-Identifier: MIT
// The calls that an application makes on a socket.

#include "nsc-connection.h"
#include "nsc-datagram.h"
#include "nsc-sysctls.h"

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

namespace fairaqm::nsc
{

namespace
{

/// A longer queue of handshakes needs an allocator that NSC lacks.
constexpr int BACKLOG = 255;
constexpr uint32_t MIN_SEGMENT_BYTES = 48;
constexpr uint32_t MIN_WINDOW_BYTES = 128;
constexpr uint32_t MAX_WINDOW_BYTES = 1 << 28;
constexpr int64_t NANOSECONDS_PER_TICK = 1'000'000;
constexpr size_t WRITE_CHUNK_BYTES = 1 << 16;

void
ExpectWithin(const std::string& what, uint32_t bytes, uint32_t least, uint32_t most)
{
    if (bytes < least || bytes > most)
    {
        throw Error(what + " is " + std::to_string(bytes) + " bytes, and NSC needs " +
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

sockaddr_in
ToLinux(Endpoint endpoint)
{
    return {AF_INET, htons(endpoint.port), {htonl(endpoint.address)}, {}};
}

} // namespace

Connection::Connection(std::shared_ptr<Engine> engine)
    : m_engine(std::move(engine)),
      m_handle(Call().open())
{
}

const abi::Exports&
Connection::Call() const
{
    return m_engine->GetKernel().Call();
}

abi::Socket*
Connection::Handle() const
{
    if (!m_handle)
    {
        throw Error("an NSC socket was used after it was aborted");
    }
    return m_handle;
}

void
Connection::ExpectFresh(const char* action) const
{
    if (m_state != State::FRESH)
    {
        throw Error(std::string("an NSC socket that has been used cannot ") + action);
    }
}

void
Connection::SetOption(int level, int name, int value)
{
    const int result = m_engine->Enter([&](const abi::Exports& kernel) {
        return kernel.setOption(Handle(), level, name, &value, sizeof(value));
    });
    if (result != 0)
    {
        throw Error("Linux 2.6.26 refuses " + std::to_string(value) + " for the socket option " +
                    std::to_string(name) + " of level " + std::to_string(level));
    }
}

int
Connection::GetOption(int level, int name) const
{
    int value = 0;
    int size = sizeof(value);
    Call().getOption(Handle(), level, name, &value, &size);
    return value;
}

int
Connection::Control(int request) const
{
    int value = 0;
    Call().control(Handle(), request, &value);
    return value;
}

uint32_t
Connection::Variable(const char* name) const
{
    char text[32] = "";
    Call().printVariable(Handle(), name, text, sizeof(text));
    return std::strtoul(text, nullptr, 10);
}

void
Connection::Apply(const SocketOptions& options)
{
    if (const std::string& name = options.congestionControl; name != m_options.congestionControl)
    {
        ExpectFresh("change its congestion control");
        if (Call().setCongestionControl(m_handle->protocolState, name.c_str()) != 0)
        {
            throw UnknownCongestionControl(name);
        }
    }
    if (options.segmentSize != m_options.segmentSize)
    {
        ExpectFresh("change its segment size");
        const uint32_t most = m_engine->LargestSegment();
        ExpectWithin("the segment size", options.segmentSize, MIN_SEGMENT_BYTES, most);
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
    if (local.address)
    {
        m_engine->GetKernel().AddAddress(local.address);
    }
    // A port that is asked for may be one whose last connection is in TIME-WAIT.
    SetOption(SOL_SOCKET, SO_REUSEADDR, local.port != 0);
    for (uint32_t tries = local.port ? 1 : m_engine->EphemeralPortCount(); tries > 0; --tries)
    {
        const Endpoint tried{local.address,
                             local.port ? local.port : m_engine->NextEphemeralPort()};
        sockaddr_in address = ToLinux(tried);
        if (Call().bind(m_handle, reinterpret_cast<sockaddr*>(&address), sizeof(address)) == 0)
        {
            m_local = tried;
            return true;
        }
    }
    return false;
}

std::optional<Endpoint>
Connection::AskAddress(int which) const
{
    sockaddr_in address{};
    int size = sizeof(address);
    if (Call().address(m_handle, reinterpret_cast<sockaddr*>(&address), &size, which) != 0)
    {
        return std::nullopt;
    }
    return Endpoint{ntohl(address.sin_addr.s_addr), ntohs(address.sin_port)};
}

void
Connection::KeepError(int result)
{
    if (!m_error && result < 0 && result != -EAGAIN)
    {
        m_error = -result;
    }
}

void
Connection::Release()
{
    m_observer = nullptr;
    m_state = State::ENDED;
    m_engine->Unregister(*this);
    if (abi::Socket* handle = std::exchange(m_handle, nullptr))
    {
        m_engine->Enter([&](const abi::Exports&) {
            m_engine->GetKernel().Close(handle);
            return 0;
        });
    }
}

Socket::Socket(Stack& stack)
    : Socket(std::make_shared<Connection>(stack.m_engine))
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
    if (!self.Bind(local) || self.m_engine->Enter([&](const abi::Exports& kernel) {
            return kernel.listen(self.m_handle, BACKLOG);
        }) != 0)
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
    if (remote.address == local.address || remote.address >> 24 == IN_LOOPBACKNET ||
        self.m_engine->GetKernel().HasAddress(remote.address))
    {
        throw Error("NSC cannot connect a host to itself");
    }
    if (!local.address || !remote.address || !remote.port)
    {
        throw Error("a connection over NSC needs both hosts' addresses, and the peer's port");
    }
    sockaddr_in peer = ToLinux(remote);
    if (!self.Bind(local) || self.m_engine->Enter([&](const abi::Exports& kernel) {
            auto* address = reinterpret_cast<sockaddr*>(&peer);
            return kernel.connect(self.m_handle, address, sizeof(peer), O_NONBLOCK);
        }) != -EINPROGRESS)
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
    static const std::vector<uint8_t> zeros(WRITE_CHUNK_BYTES);
    // A trace that sees the segments leave may destroy this socket.
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_state != Connection::State::OPEN || self->m_isShutDown)
    {
        return 0;
    }
    return self->m_engine->Enter([&](const abi::Exports& kernel) {
        size_t written = 0;
        for (bool hasRoom = true; hasRoom && written < size;)
        {
            const int chunk = std::min(size - written, WRITE_CHUNK_BYTES);
            const int taken =
                kernel.write(self->m_handle, bytes ? bytes + written : zeros.data(), chunk);
            self->KeepError(taken);
            written += std::max(taken, 0);
            hasRoom = taken == chunk;
        }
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
    return self->m_engine->Enter([&](const abi::Exports& kernel) {
        int size = std::min<size_t>(capacity, INT_MAX);
        self->KeepError(kernel.read(self->m_handle, bytes, &size));
        return size;
    });
}

size_t
Socket::ReadableBytes() const
{
    return m_connection->m_handle ? m_connection->Control(FIONREAD) : 0;
}

void
Socket::Shutdown()
{
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_state < Connection::State::OPEN)
    {
        throw Error("an NSC socket cannot shut down before it is connected");
    }
    if (self->m_state == Connection::State::OPEN && !std::exchange(self->m_isShutDown, true))
    {
        self->m_engine->Enter(
            [&](const abi::Exports& kernel) { return kernel.shutdown(self->m_handle, SHUT_WR); });
    }
}

void
Socket::Abort()
{
    const std::shared_ptr<Connection> self = m_connection;
    if (self->m_handle)
    {
        const linger atOnce{1, 0};
        self->Call().setOption(self->m_handle, SOL_SOCKET, SO_LINGER, &atOnce, sizeof(atOnce));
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
    return m_connection->Control(TIOCOUTQ);
}

uint32_t
Socket::SegmentSize() const
{
    return m_connection->GetOption(IPPROTO_TCP, TCP_MAXSEG);
}

uint32_t
Socket::CongestionWindow() const
{
    return m_connection->Variable("cwnd_");
}

uint32_t
Socket::SlowStartThreshold() const
{
    return m_connection->Variable("ssthresh_");
}

int64_t
Socket::SmoothedRtt() const
{
    return m_connection->Variable("srtt_") * NANOSECONDS_PER_TICK;
}

} // namespace fairaqm::nsc
