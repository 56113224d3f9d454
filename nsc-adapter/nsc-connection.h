// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_CONNECTION_H
#define FAIRAQM_NSC_CONNECTION_H

#include "nsc-engine.h"

namespace fairaqm::nsc
{

/// A socket of the kernel's. It outlives its Socket while that one's observer is being called.
class Connection : public std::enable_shared_from_this<Connection>
{
  public:
    explicit Connection(std::shared_ptr<Engine> engine);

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

    const abi::Exports& Call() const;
    /// Throws if the socket has been aborted.
    abi::Socket* Handle() const;
    void ExpectFresh(const char* action) const;
    void Apply(const SocketOptions& options);
    void SetOption(int level, int name, int value);
    int GetOption(int level, int name) const;
    int Control(int request) const;
    uint32_t Variable(const char* name) const;
    bool Bind(Endpoint local);
    std::optional<Endpoint> AskAddress(int which) const;
    /// The kernel reports an error once, to whichever call comes first.
    void KeepError(int result);
    void Release();

    template <typename... Arguments>
    void Tell(void (SocketObserver::*event)(Arguments...), Arguments... arguments);
    void AcceptAll();
    void TellChanges();

    std::shared_ptr<Engine> m_engine;
    abi::Socket* m_handle;
    SocketObserver* m_observer{nullptr};
    SocketOptions m_options;
    State m_state{State::FRESH};
    Endpoint m_local;
    Endpoint m_remote;
    int m_error{0};
    uint64_t m_sentBytes{0};
    std::optional<uint32_t> m_sentUpTo;
    bool m_hasNews{false};
    bool m_hasChanged{false};
    bool m_waitsForRoom{false};
    bool m_hasPeerClosed{false};
    bool m_isShutDown{false};
};

} // namespace fairaqm::nsc

#endif
