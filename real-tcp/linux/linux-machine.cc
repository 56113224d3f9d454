// SPDX-License-Identifier: MIT

#include "linux-machine.h"

#include "tcp-kernel.h"

#include <cstring>

namespace fairaqm::real
{

namespace
{

/// Only what is touched costs memory.
constexpr unsigned SIMULATION_MEGABYTES = 4096;

} // namespace

std::shared_ptr<Machine>
Machine::OfSimulation(uint64_t seed)
{
    // A program may end without destroying its hosts, and should still collect its child.
    static struct Current
    {
        ~Current()
        {
            if (const auto running = machine.lock())
            {
                running->m_process.Stop();
            }
        }

        std::weak_ptr<Machine> machine;
    } current;

    std::shared_ptr<Machine> machine = current.machine.lock();
    if (!machine || machine->m_hosts.empty())
    {
        current.machine = machine = std::make_shared<Machine>(seed, SIMULATION_MEGABYTES);
    }
    return machine;
}

Machine::Machine(uint64_t seed, unsigned megabytes)
    : m_process({"fairaqm_seed=" + std::to_string(seed),
                 "mem=" + std::to_string(megabytes) + "M",
                 // These would follow the memory's size, and take time to clear.
                 "thash_entries=32768",
                 "uhash_entries=256",
                 "dhash_entries=16384",
                 "ihash_entries=16384",
                 // The kernel's own clock stands still until ours takes over.
                 "time-travel=inf-cpu",
                 "time-travel-start=0",
                 "loglevel=1"})
{
    if (ReadReply() != WIRE_VERSION)
    {
        throw Error(Process::FindProgram() + " was built for another version of fairaqm");
    }
}

uint32_t
Machine::Enrol(Subject& subject)
{
    m_subjects.emplace(++m_lastNumber, &subject);
    return m_lastNumber;
}

void
Machine::Dismiss(uint32_t number)
{
    m_subjects.erase(number);
}

void
Machine::Join(Member& host)
{
    m_hosts.push_back(&host);
}

void
Machine::Leave(Member& host)
{
    m_hosts.remove(&host);
    const bool wasWatching = m_watcher == &host;
    m_watcher = wasWatching ? nullptr : m_watcher;
    if (m_hosts.empty())
    {
        m_process.Stop();
    }
    else if (wasWatching)
    {
        m_hosts.back()->Alert();
    }
}

void
Machine::Post(const Request& request)
{
    const wire_record record{m_now,
                             request.kind,
                             request.subject,
                             request.first,
                             request.second,
                             uint32_t(request.size),
                             uint32_t(request.zeros)};
    const auto* head = reinterpret_cast<const uint8_t*>(&record);
    const auto* body = static_cast<const uint8_t*>(request.bytes);
    m_requests.insert(m_requests.end(), head, head + sizeof(record));
    m_requests.insert(m_requests.end(), body, body + request.size);
}

int
Machine::Call(const Request& request)
{
    Post(request);
    m_process.Send(m_requests);
    m_requests.clear();
    return ReadReply();
}

int
Machine::ReadReply()
{
    for (wire_record record;;)
    {
        std::memcpy(&record, m_process.Receive(sizeof(record)), sizeof(record));
        const uint8_t* bytes = m_process.Receive(record.size);
        if (record.kind == WIRE_DONE)
        {
            m_nextTimer = record.time;
            return record.first;
        }
        if (record.kind == WIRE_ANSWER)
        {
            m_answer.assign(bytes, bytes + record.size);
        }
        else if (const auto found = m_subjects.find(record.subject); found != m_subjects.end())
        {
            found->second->Take(record, bytes);
        }
    }
}

const std::string&
Machine::GetAnswer() const
{
    return m_answer;
}

int64_t
Machine::Now() const
{
    return m_now;
}

void
Machine::AdvanceTo(int64_t now)
{
    m_now = now;
    if (m_nextTimer <= now)
    {
        Call({WIRE_ADVANCE});
    }
}

std::optional<int64_t>
Machine::NextTimerFor(const Member& host)
{
    if (m_watcher && m_watcher != &host && m_watchTime <= m_nextTimer)
    {
        return std::nullopt;
    }
    m_watcher = m_nextTimer < m_sleepTime ? &host : nullptr;
    m_watchTime = m_nextTimer;
    return m_watcher ? std::optional(m_watchTime) : std::nullopt;
}

void
Machine::NoteSegment()
{
    m_sleepTime = m_now + LONGEST_SILENCE;
}

} // namespace fairaqm::real
