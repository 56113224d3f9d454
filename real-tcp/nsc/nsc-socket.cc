// SPDX-License-Identifier: MIT
// The kernel's own socket functions. NSC's wrappers of them leak memory at each try to accept.

#include "nsc-kernel.h"

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

namespace fairaqm::real
{

namespace
{

class NscSocket : public KernelSocket
{
  public:
    explicit NscSocket(NscKernel& kernel)
        : m_kernel(kernel),
          m_handle(Call().open())
    {
    }

    ~NscSocket() override
    {
        m_kernel.Close(m_handle);
    }

    bool SetOption(int level, int name, int value) override
    {
        return Call().setOption(m_handle, level, name, &value, sizeof(value)) == 0;
    }

    bool SetCongestionControl(const std::string& name) override
    {
        m_congestionControl = name;
        return Call().setCongestionControl(m_handle->protocolState, name.c_str()) == 0;
    }

    bool Bind(Endpoint local) override
    {
        // ns-3's sinks listen on IPv6 unasked. That is refused only once a segment comes.
        m_isDeaf = local.address.version == 6;
        sockaddr_in address = ToSocketAddress(local);
        return m_isDeaf ||
               Call().bind(m_handle, reinterpret_cast<sockaddr*>(&address), sizeof(address)) == 0;
    }

    bool Listen() override
    {
        // A longer queue of handshakes needs an allocator that NSC lacks.
        constexpr int BACKLOG = 255;
        return m_isDeaf || Call().listen(m_handle, BACKLOG) == 0;
    }

    bool Connect(Endpoint remote) override
    {
        sockaddr_in peer = ToSocketAddress(remote);
        auto* address = reinterpret_cast<sockaddr*>(&peer);
        return Call().connect(m_handle, address, sizeof(peer), O_NONBLOCK) == -EINPROGRESS;
    }

    std::unique_ptr<KernelSocket> Accept(Endpoint& local, Endpoint& remote) override
    {
        // Only a socket that NSC has opened gives notice of its changes.
        auto child = std::make_unique<NscSocket>(m_kernel);
        Call().vacate(child->m_handle);
        if (Call().accept(m_handle, child->m_handle, O_NONBLOCK) != 0)
        {
            throw Error("NSC's kernel announced a connection, and then had none");
        }
        local = child->AskAddress(OWN_ADDRESS).value();
        remote = child->AskAddress(PEER).value();
        // The one option that this kernel does not pass on.
        if (!m_congestionControl.empty())
        {
            child->SetCongestionControl(m_congestionControl);
        }
        return child;
    }

    size_t Write(const uint8_t* bytes, size_t size) override
    {
        static const std::vector<uint8_t> zeros(1 << 16);
        size_t written = 0;
        for (bool hasRoom = true; hasRoom && written < size;)
        {
            const int chunk = std::min(size - written, zeros.size());
            const int taken = Call().write(m_handle, bytes ? bytes + written : zeros.data(), chunk);
            KeepError(taken);
            written += std::max(taken, 0);
            hasRoom = taken == chunk;
        }
        return written;
    }

    size_t Read(uint8_t* bytes, size_t capacity) override
    {
        int size = std::min<size_t>(capacity, INT_MAX);
        KeepError(Call().read(m_handle, bytes, &size));
        return size;
    }

    void Shutdown() override
    {
        Call().shutdown(m_handle, SHUT_WR);
    }

    void ResetOnClose() override
    {
        const linger atOnce{1, 0};
        Call().setOption(m_handle, SOL_SOCKET, SO_LINGER, &atOnce, sizeof(atOnce));
    }

    unsigned Poll() override
    {
        const unsigned events = Call().poll(nullptr, m_handle, nullptr);
        if (events & POLLERR)
        {
            KeepError(-GetOption(SOL_SOCKET, SO_ERROR));
        }
        return events;
    }

    int GetError() const override
    {
        return m_error;
    }

    bool IsClosed() const override
    {
        return !AskAddress(PEER_IF_CONNECTED);
    }

    size_t ReadableBytes() const override
    {
        return Control(FIONREAD);
    }

    size_t QueuedBytes() const override
    {
        return Control(TIOCOUTQ);
    }

    uint32_t SegmentSize() const override
    {
        return GetOption(IPPROTO_TCP, TCP_MAXSEG);
    }

    uint32_t CongestionWindow() const override
    {
        return Variable("cwnd_");
    }

    uint32_t SlowStartThreshold() const override
    {
        return Variable("ssthresh_");
    }

    int64_t SmoothedRtt() const override
    {
        constexpr int64_t NANOSECONDS_PER_TICK = 1'000'000;
        return Variable("srtt_") * NANOSECONDS_PER_TICK;
    }

  private:
    static constexpr int OWN_ADDRESS = 0;
    static constexpr int PEER_IF_CONNECTED = 1;
    static constexpr int PEER = 2;

    static sockaddr_in ToSocketAddress(Endpoint endpoint)
    {
        return {AF_INET, htons(endpoint.port), {htonl(endpoint.address.ToIpv4())}, {}};
    }

    const abi::Exports& Call() const
    {
        return m_kernel.Call();
    }

    int GetOption(int level, int name) const
    {
        int value = 0;
        int size = sizeof(value);
        Call().getOption(m_handle, level, name, &value, &size);
        return value;
    }

    int Control(int request) const
    {
        int value = 0;
        Call().control(m_handle, request, &value);
        return value;
    }

    uint32_t Variable(const char* name) const
    {
        char text[32] = "";
        Call().printVariable(m_handle, name, text, sizeof(text));
        return std::strtoul(text, nullptr, 10);
    }

    std::optional<Endpoint> AskAddress(int which) const
    {
        sockaddr_in address{};
        int size = sizeof(address);
        if (Call().address(m_handle, reinterpret_cast<sockaddr*>(&address), &size, which) != 0)
        {
            return std::nullopt;
        }
        return Endpoint{ntohl(address.sin_addr.s_addr), ntohs(address.sin_port)};
    }

    /// The kernel reports an error once, to whichever call comes first.
    void KeepError(int result)
    {
        if (!m_error && result < 0 && result != -EAGAIN)
        {
            m_error = -result;
        }
    }

    NscKernel& m_kernel;
    abi::Socket* m_handle;
    std::string m_congestionControl;
    int m_error{0};
    bool m_isDeaf{false};
};

} // namespace

std::unique_ptr<KernelSocket>
NscKernel::Open()
{
    return std::make_unique<NscSocket>(*this);
}

} // namespace fairaqm::real
