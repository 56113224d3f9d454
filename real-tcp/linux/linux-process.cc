// SPDX-License-Identifier: MIT

#include "linux-process.h"

#include "kernel/wire.h"

#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utility>

namespace fairaqm::real
{

namespace
{

constexpr int PIPE_BYTES = 4 * WIRE_MOST_BYTES;
constexpr size_t SHOWN_LOG_BYTES = 3000;
/// About a tenth of a second.
constexpr uint64_t REQUESTS_PER_PROCESSOR = 16384;
constexpr const char* HOW_TO_BUILD = "Run `make linux` in fairaqm's sources";

std::string
Variable(const char* name, const std::string& otherwise)
{
    const char* value = std::getenv(name);
    return value && *value ? value : otherwise;
}

int
Checked(int result)
{
    if (result < 0)
    {
        throw Error(std::string("cannot start Linux's TCP: ") + std::strerror(errno));
    }
    return result;
}

/// Moves a descriptor clear of those that the child is to have.
int
Lifted(int descriptor)
{
    const int lifted = fcntl(Checked(descriptor), F_DUPFD_CLOEXEC, WIRE_REPLIES + 1);
    close(descriptor);
    return Checked(lifted);
}

} // namespace

std::string
Process::FindProgram()
{
    const std::string cache = Variable("XDG_CACHE_HOME", Variable("HOME", "/tmp") + "/.cache");
    const std::string usual =
        cache + "/fairaqm/linux-" + std::to_string(WIRE_VERSION) + "/fairaqm-linux";
    const std::string program = Variable("FAIRAQM_LINUX", usual);
    if (access(program.c_str(), X_OK) != 0)
    {
        throw Error(program == usual
                        ? "Linux's TCP is not built, as " + usual + " is missing. " + HOW_TO_BUILD
                        : "FAIRAQM_LINUX names " + program + ", which is no program");
    }
    return program;
}

std::string
Process::FindVersion()
{
    Process process({"--version"});
    char ignored;
    while (read(process.m_replies[0], &ignored, 1) < 0 && errno == EINTR)
    {
    }
    const std::string text = process.ReadLog();
    if (text.find("-fairaqm-") == std::string::npos)
    {
        throw Error(FindProgram() + " is not fairaqm's build of Linux. " + HOW_TO_BUILD);
    }
    return text.substr(0, text.find('\n'));
}

Process::Process(const std::vector<std::string>& arguments)
    : m_buffer(PIPE_BYTES)
{
    Start(arguments);
}

void
Process::Start(const std::vector<std::string>& arguments)
{
    const std::string program = FindProgram();
    std::vector<char*> words{const_cast<char*>(program.c_str())};
    for (const std::string& argument : arguments)
    {
        words.push_back(const_cast<char*>(argument.c_str()));
    }
    words.push_back(nullptr);
    m_log = Lifted(memfd_create("log", MFD_CLOEXEC));
    for (int* ends : {m_requests, m_replies})
    {
        Checked(pipe2(ends, O_CLOEXEC));
        ends[0] = Lifted(ends[0]);
        ends[1] = Lifted(ends[1]);
        fcntl(ends[0], F_SETPIPE_SZ, PIPE_BYTES);
    }
    const rlimit noCoreFile{};
    const pid_t id = vfork();
    if (id == 0)
    {
        // A failing kernel signals its whole process group.
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        setrlimit(RLIMIT_CORE, &noCoreFile);
        dup2(m_log, STDOUT_FILENO);
        dup2(m_log, STDERR_FILENO);
        dup2(m_requests[0], WIRE_REQUESTS);
        dup2(m_replies[1], WIRE_REPLIES);
        execve(words[0], words.data(), &words.back());
        _exit(127);
    }
    m_id = Checked(id);
    close(std::exchange(m_replies[1], -1));
}

Process::~Process()
{
    Stop();
    for (const int descriptor : {m_log, m_requests[0], m_requests[1], m_replies[0]})
    {
        close(descriptor);
    }
}

void
Process::Stop()
{
    if (const int id = std::exchange(m_id, 0))
    {
        kill(id, SIGKILL);
        while (waitpid(id, &m_status, 0) < 0 && errno == EINTR)
        {
        }
    }
    if (std::exchange(m_isPinned, false))
    {
        sched_setaffinity(0, sizeof(m_ownProcessors), &m_ownProcessors);
    }
}

std::string
Process::ReadLog() const
{
    std::string text(std::max<off_t>(lseek(m_log, 0, SEEK_END), 0), '\0');
    text.resize(std::max<ssize_t>(pread(m_log, text.data(), text.size(), 0), 0));
    // A kernel that panics prints all its messages since the boot first.
    const size_t panic = text.find("Kernel panic");
    return text.substr(panic == std::string::npos ? 0 : panic, SHOWN_LOG_BYTES);
}

void
Process::Fail()
{
    Stop();
    const std::string cause = WIFSIGNALED(m_status)
                                  ? strsignal(WTERMSIG(m_status))
                                  : "status " + std::to_string(WEXITSTATUS(m_status));
    const std::string log = ReadLog();
    throw Error("the kernel of Linux's TCP has ended (" + cause + ")" +
                (log.empty() ? "" : ":\n" + log));
}

// The two processes take turns, and waking another processor would cost more than a segment. So
// they share one. Now and then the scheduler may move them, as other simulations need one too.
void
Process::ShareProcessor()
{
    const uint64_t phase = m_requestCount++ % REQUESTS_PER_PROCESSOR;
    if (phase == 0 && std::exchange(m_isPinned, false))
    {
        sched_setaffinity(0, sizeof(m_ownProcessors), &m_ownProcessors);
    }
    else if (phase == 1 && sched_getaffinity(0, sizeof(m_ownProcessors), &m_ownProcessors) == 0)
    {
        cpu_set_t current;
        CPU_ZERO(&current);
        CPU_SET(sched_getcpu(), &current);
        sched_setaffinity(m_id, sizeof(current), &current);
        m_isPinned = sched_setaffinity(0, sizeof(current), &current) == 0;
    }
}

void
Process::Send(const std::vector<uint8_t>& bytes)
{
    if (!m_id)
    {
        Fail();
    }
    ShareProcessor();
    for (size_t sent = 0; sent < bytes.size();)
    {
        const ssize_t size = write(m_requests[1], &bytes[sent], bytes.size() - sent);
        if (size < 0 && errno != EINTR)
        {
            Fail();
        }
        sent += std::max<ssize_t>(size, 0);
    }
}

const uint8_t*
Process::Receive(size_t count)
{
    while (m_end - m_start < count)
    {
        std::memmove(m_buffer.data(), m_buffer.data() + m_start, m_end - m_start);
        m_end -= std::exchange(m_start, 0);
        const ssize_t size = read(m_replies[0], &m_buffer[m_end], m_buffer.size() - m_end);
        if (size == 0 || (size < 0 && errno != EINTR))
        {
            Fail();
        }
        m_end += std::max<ssize_t>(size, 0);
    }
    return m_buffer.data() + std::exchange(m_start, m_start + count);
}

} // namespace fairaqm::real
