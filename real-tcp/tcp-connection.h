// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_TCP_CONNECTION_H
#define FAIRAQM_TCP_CONNECTION_H

#include "tcp-engine.h"

namespace fairaqm::real
{

/// A socket of the kernel's. It outlives its Socket while that one's observer is being called.
class Connection : public std::enable_shared_from_this<Connection>
{
  public:
    Connection(std::shared_ptr<Engine> engine, std::unique_ptr<KernelSocket> handle);

    /// Throws if the socket has been aborted.
    KernelSocket& Handle() const;

    Endpoint Local() const
    {
        return m_local;
    }

    Endpoint Remote() const
    {
        return m_remote;
    }

    const SocketObserver* Observer() const
    {
        return m_observer;
    }

    /// Returns whether it had none before.
    bool AddNews(bool hasChanged);
    /// Returns whether the segment had payload.
    bool CountSent(const Segment& segment);
    void TellNews();

  private:
    friend class Socket;
    friend class Stack;

    enum class State
    {
        FRESH,
        LISTENING,
        CONNECTING,
        OPEN,
        ENDED,
    };

    void ExpectFresh(const char* action) const;
    void Apply(const SocketOptions& options);
    void SetOption(int level, int name, int value);
    bool Bind(Endpoint local);
    void Release();

    template <typename... Arguments>
    void Tell(void (SocketObserver::*event)(Arguments...), Arguments... arguments);
    void AcceptAll();
    void TellChanges();

    std::shared_ptr<Engine> m_engine;
    std::unique_ptr<KernelSocket> m_handle;
    SocketObserver* m_observer{nullptr};
    SocketOptions m_options;
    State m_state{State::FRESH};
    Endpoint m_local;
    Endpoint m_remote;
    uint64_t m_sentBytes{0};
    std::optional<uint32_t> m_sentUpTo;
    bool m_hasNews{false};
    bool m_hasChanged{false};
    bool m_waitsForRoom{false};
    bool m_hasPeerClosed{false};
    bool m_isShutDown{false};
};

} // namespace fairaqm::real

#endif
