// SPDX-License-Identifier: MIT
// The kernel checks each sysctl. What it stores must read back as it was written.

#include "linux-kernel.h"
#include "tcp-sysctls.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace fairaqm::real
{

namespace
{

constexpr unsigned CHECKING_MEGABYTES = 64;

/// The others are of IP, which the simulator runs.
bool
ConcernsTcp(const std::string& name)
{
    return (name.rfind(TCP_SYSCTLS, 0) == 0 && name.size() < 100 &&
            name.find_first_of(std::string("./\0", 3), TCP_SYSCTLS.size()) == std::string::npos) ||
           name == PORT_RANGE || name == "net.ipv4.ip_default_ttl";
}

/// With the zero that ends it.
std::string
PathOf(std::string name)
{
    std::replace(name.begin(), name.end(), '.', '/');
    return "sys/" + name + '\0';
}

} // namespace

std::optional<std::string>
LinuxKernel::ReadSysctl(const std::string& name)
{
    const std::string path = PathOf(name);
    if (!ConcernsTcp(name) ||
        Call({WIRE_READ_SYSCTL, m_number, 0, 0, path.data(), path.size()}) <= 0)
    {
        return std::nullopt;
    }
    return Join(Words(m_machine->GetAnswer()));
}

void
LinuxKernel::ApplySysctl(const std::string& name, const std::string& value)
{
    const std::string text = Join(Words(value));
    const std::string request = PathOf(name) + text;
    const std::optional<std::string> former = ReadSysctl(name);
    if (!former)
    {
        throw UnknownSysctl(*this, name, [this](const auto& other) {
            return ReadSysctl(other).has_value();
        });
    }
    if (name.rfind(TCP_SYSCTLS + "fastopen", 0) == 0)
    {
        throw Error("the sysctl " + name + " has no effect, as no socket here asks for Fast Open");
    }
    if (former != text &&
        (request.size() > WIRE_MOST_BYTES ||
         Call({WIRE_WRITE_SYSCTL, m_number, 0, 0, request.data(), request.size()}) < 0 ||
         ReadSysctl(name) != text))
    {
        throw name == CONGESTION_CONTROL
            ? UnknownCongestionControl(*this, value)
            : Error(GetFacts().name + " does not take \"" + value + "\" for the sysctl " + name +
                    ", which it has as \"" + *former + "\"");
    }
}

void
LinuxKernel::LimitBuffers(uint32_t bytes)
{
    for (const auto& [name, value] : BufferSysctls(bytes, 16384, 131072))
    {
        ApplySysctl(name, value);
    }
}

// A kernel of its own, so that a check leaves no trace in a simulation.
void
LinuxKernel::Check(const Sysctls& sysctls)
{
    static std::mutex mutex;
    static std::map<std::pair<std::string, Sysctls>, bool> passed;
    const std::lock_guard<std::mutex> lock(mutex);
    bool& hasPassed = passed[{Process::FindProgram(), sysctls}];
    if (!hasPassed && !sysctls.empty())
    {
        LinuxKernel host(std::make_shared<Machine>(0, CHECKING_MEGABYTES), 0, {}, [] {});
        for (const auto& [name, value] : sysctls)
        {
            host.ApplySysctl(name, value);
        }
    }
    hasPassed = true;
}

} // namespace fairaqm::real
