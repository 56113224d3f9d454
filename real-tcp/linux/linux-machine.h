// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINUX_MACHINE_H
#define FAIRAQM_LINUX_MACHINE_H

#include "kernel/wire.h"
#include "linux-process.h"

#include <list>
#include <optional>
#include <unordered_map>

namespace fairaqm::real
{

/// One running kernel, whose clock and alarm all hosts of a simulation share.
class Machine
{
  public:
    /// A host or a socket, to which parts of the kernel's replies are addressed.
    class Subject
    {
      public:
        virtual ~Subject() = default;
        virtual void Take(const wire_record& record, const uint8_t* bytes) = 0;
    };

    /// A host, which can have the simulator wake the kernel.
    class Member : public Subject
    {
      public:
        /// Has the host ask for its next wake again.
        virtual void Alert() = 0;
    };

    struct Request
    {
        wire_kind kind;
        uint32_t subject{0};
        int32_t first{0};
        int32_t second{0};
        const void* bytes{nullptr};
        size_t size{0};
        size_t zeros{0};
    };

    /// The kernel of the hosts that live now. The first of them boots one, with its seed.
    static std::shared_ptr<Machine> OfSimulation(uint64_t seed);

    Machine(uint64_t seed, unsigned megabytes);

    /// Returns the subject's number.
    uint32_t Enrol(Subject& subject);
    void Dismiss(uint32_t number);
    void Join(Member& host);
    /// The process ends when its last host leaves.
    void Leave(Member& host);

    /// Returns the result, or a negative errno.
    int Call(const Request& request);
    /// Sends a request that has no reply, along with the next call.
    void Post(const Request& request);
    /// Of the last call that had one.
    const std::string& GetAnswer() const;

    int64_t Now() const;
    /// Runs the timers that are due.
    void AdvanceTo(int64_t now);
    /// When this host is to wake the kernel. Empty where another does so in time, or it sleeps.
    std::optional<int64_t> NextTimerFor(const Member& host);
    /// Keeps the kernel from sleeping for a while.
    void NoteSegment();

  private:
    int ReadReply();

    Process m_process;
    std::unordered_map<uint32_t, Subject*> m_subjects;
    uint32_t m_lastNumber{0};
    std::vector<uint8_t> m_requests;
    std::string m_answer;
    int64_t m_now{0};
    int64_t m_nextTimer{0};
    int64_t m_sleepTime{0};
    std::list<Member*> m_hosts;
    /// The host that will wake the kernel, and the time by which it does.
    const Member* m_watcher{nullptr};
    int64_t m_watchTime{0};
};

} // namespace fairaqm::real

#endif
