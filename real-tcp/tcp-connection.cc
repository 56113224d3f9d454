// SPDX-License-Identifier: MIT
// Turns what the kernel knows of a socket into its observer's events.

#include "tcp-connection.h"

#include "tcp-datagram.h"

#include <cerrno>
#include <poll.h>

namespace fairaqm::real
{

namespace
{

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
    while (m_handle && m_handle->Poll() & POLLIN)
    {
        const auto child = std::make_shared<Connection>(m_engine, nullptr);
        auto socket = std::make_unique<Socket>(child);
        child->m_handle = m_handle->Accept(child->m_local, child->m_remote);
        child->m_state = State::OPEN;
        child->m_options = m_options;
        m_engine->Register(*child);
        Tell(&SocketObserver::OnAccepted, std::move(socket));
    }
}

void
Connection::TellChanges()
{
    const unsigned events = m_handle->Poll();
    const int error = m_handle->GetError();
    const bool isShut = events & POLLRDHUP;
    const bool hasData = events & POLLIN && (!isShut || m_handle->ReadableBytes() > 0);
    const bool hasEnded = error || (events & POLLHUP && m_handle->IsClosed());
    if (m_state == State::CONNECTING && events & POLLOUT && !error)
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
    if (isShut && !error && !std::exchange(m_hasPeerClosed, true))
    {
        Tell(&SocketObserver::OnPeerClosed);
    }
    if (hasEnded)
    {
        m_state = State::ENDED;
        m_engine->Unregister(*this);
        error ? Tell(&SocketObserver::OnFailed, FailureOf(error)) : Tell(&SocketObserver::OnClosed);
    }
}

} // namespace fairaqm::real
