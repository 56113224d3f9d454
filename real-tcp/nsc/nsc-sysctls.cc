// SPDX-License-Identifier: MIT
// NSC stores nearly any value, and ignores what it does not know. So each sysctl is checked here.

#include "nsc-kernel.h"
#include "tcp-sysctls.h"

#include <algorithm>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <map>

namespace fairaqm::real
{

namespace
{

struct Range
{
    int least;
    int most;
};

/// None for those that the kernel lacks, and for those without effect while the simulator runs IP.
std::optional<Range>
RangeOf(const std::string& name)
{
    constexpr Range FLAG{0, 1};
    constexpr Range RETRIES{0, 255};
    constexpr Range COUNT{0, INT_MAX};
    constexpr Range BYTES{1024, INT_MAX};
    static const std::map<std::string, Range> ranges{
        {"net.core.rmem_max", BYTES},
        // A change has this kernel write through a null pointer.
        {"net.ipv4.ip_default_ttl", {64, 64}},
        {PORT_RANGE, {1, 65535}},
        {TCP_SYSCTLS + "abc", {0, 2}},
        {TCP_SYSCTLS + "abort_on_overflow", FLAG},
        {TCP_SYSCTLS + "adv_win_scale", {-31, 31}},
        {TCP_SYSCTLS + "app_win", {0, 31}},
        {TCP_SYSCTLS + "base_mss", {48, 65535}},
        {TCP_SYSCTLS + "dsack", FLAG},
        {TCP_SYSCTLS + "ecn", FLAG},
        {TCP_SYSCTLS + "fack", FLAG},
        {TCP_SYSCTLS + "fin_timeout", {0, INT_MAX / 1000}},
        {TCP_SYSCTLS + "frto", {0, 2}},
        {TCP_SYSCTLS + "max_orphans", COUNT},
        {TCP_SYSCTLS + "max_syn_backlog", COUNT},
        {TCP_SYSCTLS + "max_tw_buckets", COUNT},
        {TCP_SYSCTLS + "mem", COUNT},
        {TCP_SYSCTLS + "moderate_rcvbuf", FLAG},
        {TCP_SYSCTLS + "mtu_probing", {0, 2}},
        {TCP_SYSCTLS + "no_metrics_save", FLAG},
        {TCP_SYSCTLS + "orphan_retries", RETRIES},
        {TCP_SYSCTLS + "reordering", {1, 127}},
        {TCP_SYSCTLS + "retrans_collapse", FLAG},
        {TCP_SYSCTLS + "retries1", RETRIES},
        {TCP_SYSCTLS + "retries2", RETRIES},
        {TCP_SYSCTLS + "rfc1337", FLAG},
        {TCP_SYSCTLS + "rmem", BYTES},
        {TCP_SYSCTLS + "sack", FLAG},
        {TCP_SYSCTLS + "slow_start_after_idle", FLAG},
        {TCP_SYSCTLS + "syn_retries", RETRIES},
        {TCP_SYSCTLS + "synack_retries", RETRIES},
        {TCP_SYSCTLS + "syncookies", FLAG},
        {TCP_SYSCTLS + "timestamps", FLAG},
        {TCP_SYSCTLS + "tw_recycle", FLAG},
        {TCP_SYSCTLS + "tw_reuse", FLAG},
        {TCP_SYSCTLS + "window_scaling", FLAG},
        {TCP_SYSCTLS + "wmem", BYTES},
        {TCP_SYSCTLS + "workaround_signed_windows", FLAG},
    };
    const auto found = ranges.find(name);
    return found == ranges.end() ? std::nullopt : std::optional(found->second);
}

/// The value as the kernel prints it.
std::string
CheckedNumbers(const std::string& name, const std::string& value, size_t count, Range range)
{
    std::vector<std::string> words = Words(value);
    bool isGood = words.size() == count;
    int least = range.least;
    for (std::string& word : words)
    {
        int number = 0;
        const char* end = word.data() + word.size();
        const auto [stop, error] = std::from_chars(word.data(), end, number);
        isGood &= error == std::errc() && stop == end && number >= least && number <= range.most;
        least = number;
        word = std::to_string(number);
    }
    if (!isGood)
    {
        const std::string expected =
            count == 1 ? "a whole number" : std::to_string(count) + " rising whole numbers";
        const std::string most = std::to_string(range.most);
        throw Error("the sysctl " + name + " is \"" + value + "\", and Linux 2.6.26 needs " +
                    (range.least == range.most
                         ? most
                         : expected + " from " + std::to_string(range.least) + " to " + most));
    }
    return Join(words);
}

} // namespace

void
NscKernel::ApplySysctl(const std::string& name, const std::string& value)
{
    const auto takes = [&](const std::string& text) {
        return m_instance->methods->writeSysctl(m_instance, name.c_str(), text.c_str()) >= 0 &&
               ReadSysctl(name) == text;
    };
    if (name == CONGESTION_CONTROL)
    {
        if (!takes(Join(Words(value))))
        {
            throw UnknownCongestionControl(*this, value);
        }
        return;
    }
    const std::optional<Range> range = RangeOf(name);
    if (!range)
    {
        throw UnknownSysctl(*this, name, [](const auto& other) {
            return RangeOf(other).has_value();
        });
    }
    const std::optional<std::string> former = ReadSysctl(name);
    if (!former || !takes(CheckedNumbers(name, value, Words(*former).size(), *range)))
    {
        throw Error("NSC's Linux 2.6.26 does not take \"" + value + "\" for the sysctl " + name);
    }
}

void
NscKernel::LimitBuffers(uint32_t bytes)
{
    for (const auto& [name, value] : BufferSysctls(bytes, 16384, 87380))
    {
        ApplySysctl(name, value);
    }
    // The budget for all of a host's sockets, in pages, is lifted.
    ApplySysctl(TCP_SYSCTLS + "mem", "16777216 16777216 16777216");
}

std::optional<std::string>
NscKernel::ReadSysctl(const std::string& name)
{
    char value[256];
    if (m_instance->methods->readSysctl(m_instance, name.c_str(), value, sizeof(value)) <= 0)
    {
        return std::nullopt;
    }
    return value;
}

void
NscKernel::Check(const Sysctls& sysctls)
{
    // NSC cannot free a kernel, so all checks of a library share one.
    static auto& kernels = *new std::map<std::string, std::unique_ptr<NscKernel>>;
    const char* path = std::getenv("NSC_LIBRARY");
    std::unique_ptr<NscKernel>& kernel = kernels[path ? path : ""];
    if (!kernel)
    {
        kernel = std::make_unique<NscKernel>(0, StackSettings());
    }
    for (const auto& [name, value] : sysctls)
    {
        kernel->ApplySysctl(name, value);
    }
}

std::string
NscKernel::FindVersion()
{
    Check({});
    return abi::STACK_NAME;
}

} // namespace fairaqm::real
