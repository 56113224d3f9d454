// SPDX-License-Identifier: MIT
// A real TCP stack for any discrete-event simulator: today's Linux, or that of the Network
// Simulation Cradle (NSC).
//
// The simulator keeps IP, routing and UDP, and trades TCP segments with a Stack. Times are
// simulated nanoseconds. Use all of it from one thread, which outlives the stacks.

#ifndef FAIRAQM_REAL_TCP_H
#define FAIRAQM_REAL_TCP_H

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace fairaqm::real
{

/// All that this interface throws. The text names the cause, and is meant for the user.
class Error : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

enum class Kind
{
    LINUX, ///< Linux 6.12, in a process of its own. FAIRAQM_LINUX may name the program.
    NSC,   ///< Linux 2.6.26, from the library that NSC_LIBRARY names. It has no IPv6.
};

/// Names and values as for sysctl(8), applied in this order.
using Sysctls = std::vector<std::pair<std::string, std::string>>;

/// Reads "net.ipv4.tcp_ecn=1; net.ipv4.tcp_rmem=4096 87380 4194304".
Sysctls ParseSysctls(const std::string& text);

/// Finds a stack, and returns its version. Fails, with advice, where it cannot run here.
std::string FindVersion(Kind kind);

/// Fails where a stack would not take these sysctls as they are written.
void Check(Kind kind, const Sysctls& sysctls);

/// An address of IPv4 or IPv6. A listener takes any of its version where all bytes are zero.
struct Address
{
    /// Stands for any address of either version.
    Address() = default;
    /// From host byte order.
    Address(uint32_t ipv4);
    static Address FromIpv6(const uint8_t* bytes);

    /// In host byte order.
    uint32_t ToIpv4() const;
    bool IsAny() const;
    bool IsLoopback() const;
    bool operator==(const Address& other) const;

    uint8_t version{0};
    /// In network byte order. Those of IPv4 are mapped, as in ::ffff:10.0.0.1.
    std::array<uint8_t, 16> bytes{};
};

struct Endpoint
{
    Address address;
    uint16_t port{0};
};

class SocketObserver;

/// A TCP header with its payload, and the IP fields that go with it.
struct Segment
{
    Address source;
    Address destination;
    uint8_t tos; ///< DSCP and ECN.
    uint8_t ttl;
    const uint8_t* bytes; ///< Valid during the call. Checksums are written, but never checked.
    size_t size;
    /// Of a segment that goes out: the observer of its socket or listener, if it has one.
    const SocketObserver* sender{nullptr};

    size_t HeaderSize() const
    {
        return (bytes[12] >> 4) * 4;
    }
};

/// Whether these bytes are all zero, so that a simulator may carry only their number.
bool IsBlank(const uint8_t* bytes, size_t size);

/// The simulator's side of a stack. Any call into the stack or its sockets may call these, and one
/// into another host's stack may call Now and WakeAt.
class Host
{
  public:
    virtual ~Host() = default;
    virtual int64_t Now() const = 0;
    /// Hands a segment to IP.
    virtual void Transmit(const Segment& segment) = 0;
    /// Asks for one call of Stack::Wake at that time, in place of any that is pending.
    virtual void WakeAt(int64_t time) = 0;
};

struct StackSettings
{
    Kind kind{Kind::LINUX};
    uint32_t mtu{1500};
    /// The payload that Linux may grow each socket's buffers to hold. 0 keeps its own limits.
    uint32_t bufferLimit{0};
    Sysctls sysctls;
    /// In segments. 0 keeps the stack's own, and NSC has no other.
    uint32_t initialWindow{0};
    /// Decides Linux's random choices. All hosts share one kernel, which takes the first one's.
    uint64_t seed{0};
};

class Engine;
class Connection;

/// One host's TCP. It answers to every address that it is handed a segment for, or bound to.
class Stack
{
  public:
    /// Calls only Host::Now.
    Stack(Host& host, const StackSettings& settings);
    /// The host is not called again. Sockets may be destroyed later, but not used.
    ~Stack();
    Stack(const Stack&) = delete;
    Stack& operator=(const Stack&) = delete;

    void Receive(const Segment& segment);
    void Wake();

    /// The most payload that fits the MTU beside TCP's options.
    uint32_t LargestSegment(bool isIpv6 = false) const;
    /// The next ephemeral port that no socket has.
    uint16_t FindFreePort();

  private:
    friend class Socket;
    std::shared_ptr<Engine> m_engine;
};

/// Zero or empty leaves a choice to Linux. Accepted sockets inherit these from their listener.
struct SocketOptions
{
    std::string congestionControl;
    uint32_t segmentSize{0};   ///< The payload of a full segment, less TCP's options.
    uint32_t receiveWindow{0}; ///< The most bytes that the socket advertises.
    uint8_t tos{0};
    uint8_t ttl{0};
    bool noDelay{false}; ///< Turns Nagle's algorithm off.
};

enum class Failure
{
    REFUSED,
    RESET,
    TIMED_OUT,
};

class Socket;

/// Is called only from Stack::Receive and Stack::Wake, and may use or destroy any socket.
class SocketObserver
{
  public:
    virtual ~SocketObserver() = default;

    /// Connect has succeeded.
    virtual void OnConnected()
    {
    }

    /// A listener has a new, established connection. Give it an observer, or drop it.
    virtual void OnAccepted(std::unique_ptr<Socket> socket);

    /// More can be read.
    virtual void OnReadable()
    {
    }

    /// There is room again, after a Write that took less than it was given.
    virtual void OnWritable()
    {
    }

    /// A segment came or went, so SentBytes and the congestion window may have changed.
    virtual void OnProgress()
    {
    }

    /// The peer's FIN has come. What came before it may still be unread.
    virtual void OnPeerClosed()
    {
    }

    /// Both sides have closed, and all was acknowledged. The last call.
    virtual void OnClosed()
    {
    }

    /// The last call.
    virtual void OnFailed(Failure)
    {
    }
};

/// Never blocks. Destroying it is close(2): Linux sends what is left, or resets if data is unread.
class Socket
{
  public:
    explicit Socket(Stack& stack);
    explicit Socket(std::shared_ptr<Connection> connection);
    ~Socket();
    Socket(const Socket&) = delete;
    Socket& operator=(const Socket&) = delete;

    void SetObserver(SocketObserver* observer);
    /// Call it before Listen or Connect. Later, only tos, ttl and noDelay may change.
    void Configure(const SocketOptions& options);

    /// Port 0 takes a free one. Returns false if the port is taken.
    bool Listen(Endpoint local);
    /// The local address is that of the route to the peer. Port 0 takes a free one.
    /// Returns false if the port is taken, or none is free.
    bool Connect(Endpoint local, Endpoint remote);

    /// Returns how many bytes were taken: none before OnConnected. Null stands for zeros.
    size_t Write(const uint8_t* bytes, size_t size);
    /// Returns how many bytes were read.
    size_t Read(uint8_t* bytes, size_t capacity);
    size_t ReadableBytes() const;
    /// Sends a FIN after all that was written. Reading goes on. Not before OnConnected.
    void Shutdown();
    /// Discards what is unsent, and resets the connection. The observer hears no more.
    void Abort();

    Endpoint Local() const;
    Endpoint Remote() const;
    /// Payload that has been sent at least once.
    uint64_t SentBytes() const;
    /// Payload that was written, and is not yet acknowledged.
    size_t QueuedBytes() const;
    /// The payload of a full segment.
    uint32_t SegmentSize() const;
    /// In segments, as Linux counts it.
    uint32_t CongestionWindow() const;
    /// In segments.
    uint32_t SlowStartThreshold() const;
    /// In nanoseconds. NSC measures it in ticks of 1 ms.
    int64_t SmoothedRtt() const;

  private:
    std::shared_ptr<Connection> m_connection;
};

inline void
SocketObserver::OnAccepted(std::unique_ptr<Socket>)
{
}

} // namespace fairaqm::real

#endif
