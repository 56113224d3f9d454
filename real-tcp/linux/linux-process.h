// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINUX_PROCESS_H
#define FAIRAQM_LINUX_PROCESS_H

#include "fairaqm-real-tcp.h"

#include <sched.h>

namespace fairaqm::real
{

/// The kernel's program as a child process, and the pipes to it. It dies with the calling thread.
class Process
{
  public:
    /// The program that FAIRAQM_LINUX names, or else the one in the user's cache.
    static std::string FindProgram();
    static std::string FindVersion();

    explicit Process(const std::vector<std::string>& arguments);
    ~Process();
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    void Send(const std::vector<uint8_t>& bytes);
    /// The bytes stay valid until the next call. Throws the kernel's last words if it has ended.
    const uint8_t* Receive(size_t count);
    void Stop();

  private:
    void Start(const std::vector<std::string>& arguments);
    std::string ReadLog() const;
    [[noreturn]] void Fail();
    void ShareProcessor();

    int m_id{0};
    int m_status{0};
    int m_log{-1};
    /// The ends for reading and for writing. With ours open, a write raises no SIGPIPE.
    int m_requests[2]{-1, -1};
    int m_replies[2]{-1, -1};
    std::vector<uint8_t> m_buffer;
    size_t m_start{0};
    size_t m_end{0};
    uint64_t m_requestCount{0};
    cpu_set_t m_ownProcessors;
    bool m_isPinned{false};
};

} // namespace fairaqm::real

#endif
