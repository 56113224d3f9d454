// SPDX-License-Identifier: MIT
// Turns what the kernel knows of a socket into its observer's events.

#include "nsc-connection.h"

#include "nsc-datagram.h"

#include <cerrno>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

namespace fairaqm::nsc
{

namespace
{

constexpr int OWN_ADDRESS = 0;
constexpr int PEER_IF_CONNECTED = 1;
constexpr int PEER = 2;

Failure
FailureOf(int error)
{
    return error == ECONNREFUSED ? Failure::REFUSED
           : error == ETIMEDOUT  ? Failure::TIMED_OUT
                                 : Failure::RESET;
}

} // namespace

bool
Connection::AddNews(bool hasChanged)
{
    m_hasChanged |= hasChanged;
    return !std::exchange(m_hasNews, true);
}

bool
Connection::CountSent(const Segment& segment)
{
    const uint32_t payload = segment.size - segment.HeaderSize();
    if (payload == 0)
    {
        return false;
    }
    const uint32_t start = SequenceOf(segment);
    const int32_t fresh = start + payload - m_sentUpTo.value_or(start);
    if (fresh > 0)
    {
        m_sentBytes += fresh;
        m_sentUpTo = start + payload;
    }
    return true;
}

template <typename... Arguments>
void
Connection::Tell(void (SocketObserver::*event)(Arguments...), Arguments... arguments)
{
    if (m_observer)
    {
        (m_observer->*event)(std::move(arguments)...);
    }
}

void
Connection::TellNews()
{
    m_hasNews = false;
    const bool hasChanged = std::exchange(m_hasChanged, false);
    if (m_state == State::LISTENING)
    {
        return AcceptAll();
    }
    if (m_state == State::OPEN)
    {
        Tell(&SocketObserver::OnProgress);
    }
    if (hasChanged && m_state != State::ENDED)
    {
        TellChanges();
    }
}

void
Connection::AcceptAll()
{
    while (m_handle && Call().poll(nullptr, m_handle, nullptr) & POLLIN)
    {
        // Only a socket that NSC has opened gives notice of its changes.
        const auto child = std::make_shared<Connection>(m_engine);
        auto socket = std::make_unique<Socket>(child);
        Call().vacate(child->m_handle);
        if (Call().accept(m_handle, child->m_handle, O_NONBLOCK) != 0)
        {
            throw Error("NSC's kernel announced a connection, and then had none");
        }
        child->m_state = State::OPEN;
        child->m_local = child->AskAddress(OWN_ADDRESS).value();
        child->m_remote = child->AskAddress(PEER).value();
        child->m_options = m_options;
        // The one option that this kernel does not pass on.
        if (const std::string& name = m_options.congestionControl; !name.empty())
        {
            Call().setCongestionControl(child->m_handle->protocolState, name.c_str());
        }
        m_engine->Register(*child);
        Tell(&SocketObserver::OnAccepted, std::move(socket));
    }
}

void
Connection::TellChanges()
{
    const unsigned events = Call().poll(nullptr, m_handle, nullptr);
    if (events & POLLERR)
    {
        KeepError(-GetOption(SOL_SOCKET, SO_ERROR));
    }
    const bool isShut = events & POLLRDHUP;
    const bool hasData = events & POLLIN && (!isShut || Control(FIONREAD) > 0);
    const bool hasEnded = m_error || (events & POLLHUP && !AskAddress(PEER_IF_CONNECTED));
    if (m_state == State::CONNECTING && events & POLLOUT && !m_error)
    {
        m_state = State::OPEN;
        Tell(&SocketObserver::OnConnected);
    }
    else if (events & POLLOUT && !hasEnded && std::exchange(m_waitsForRoom, false))
    {
        Tell(&SocketObserver::OnWritable);
    }
    if (hasData)
    {
        Tell(&SocketObserver::OnReadable);
    }
    if (isShut && !m_error && !std::exchange(m_hasPeerClosed, true))
    {
        Tell(&SocketObserver::OnPeerClosed);
    }
    if (hasEnded)
    {
        m_state = State::ENDED;
        m_engine->Unregister(*this);
        m_error ? Tell(&SocketObserver::OnFailed, FailureOf(m_error))
                : Tell(&SocketObserver::OnClosed);
    }
}

} // namespace fairaqm::nsc
