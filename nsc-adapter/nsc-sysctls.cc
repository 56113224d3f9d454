// SPDX-License-Identifier: MIT
// NSC stores nearly any value, and ignores what it does not know. So each sysctl is checked here.

#include "nsc-sysctls.h"

#include <algorithm>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <map>
#include <sstream>

namespace fairaqm::nsc
{

namespace
{

const std::string TCP = "net.ipv4.tcp_";
const std::string CONGESTION_CONTROL = TCP + "congestion_control";
const std::string PORT_RANGE = "net.ipv4.ip_local_port_range";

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
        {TCP + "abc", {0, 2}},
        {TCP + "abort_on_overflow", FLAG},
        {TCP + "adv_win_scale", {-31, 31}},
        {TCP + "app_win", {0, 31}},
        {TCP + "base_mss", {48, 65535}},
        {TCP + "dsack", FLAG},
        {TCP + "ecn", FLAG},
        {TCP + "fack", FLAG},
        {TCP + "fin_timeout", {0, INT_MAX / 1000}},
        {TCP + "frto", {0, 2}},
        {TCP + "max_orphans", COUNT},
        {TCP + "max_syn_backlog", COUNT},
        {TCP + "max_tw_buckets", COUNT},
        {TCP + "mem", COUNT},
        {TCP + "moderate_rcvbuf", FLAG},
        {TCP + "mtu_probing", {0, 2}},
        {TCP + "no_metrics_save", FLAG},
        {TCP + "orphan_retries", RETRIES},
        {TCP + "reordering", {1, 127}},
        {TCP + "retrans_collapse", FLAG},
        {TCP + "retries1", RETRIES},
        {TCP + "retries2", RETRIES},
        {TCP + "rfc1337", FLAG},
        {TCP + "rmem", BYTES},
        {TCP + "sack", FLAG},
        {TCP + "slow_start_after_idle", FLAG},
        {TCP + "syn_retries", RETRIES},
        {TCP + "synack_retries", RETRIES},
        {TCP + "syncookies", FLAG},
        {TCP + "timestamps", FLAG},
        {TCP + "tw_recycle", FLAG},
        {TCP + "tw_reuse", FLAG},
        {TCP + "window_scaling", FLAG},
        {TCP + "wmem", BYTES},
        {TCP + "workaround_signed_windows", FLAG},
    };
    const auto found = ranges.find(name);
    return found == ranges.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string>
Words(const std::string& text)
{
    std::istringstream stream(text);
    std::vector<std::string> words;
    for (std::string word; stream >> word;)
    {
        words.push_back(word);
    }
    return words;
}

std::string
Join(const std::vector<std::string>& words)
{
    std::string text;
    for (const std::string& word : words)
    {
        text += (text.empty() ? "" : " ") + word;
    }
    return text;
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

void
ApplySysctl(Kernel& kernel, const std::string& name, const std::string& value)
{
    const auto takes = [&](const std::string& text) {
        return kernel.WriteSysctl(name, text) && kernel.ReadSysctl(name) == text;
    };
    if (name == CONGESTION_CONTROL)
    {
        if (!takes(Join(Words(value))))
        {
            throw UnknownCongestionControl(value);
        }
        return;
    }
    const std::optional<Range> range = RangeOf(name);
    if (!range)
    {
        throw Error("NSC's Linux 2.6.26 cannot honour the sysctl \"" + name + "\"" +
                    (RangeOf(TCP + name)           ? "; did you mean " + TCP + name + "?"
                     : RangeOf("net.ipv4." + name) ? "; did you mean net.ipv4." + name + "?"
                                                   : "; docs/real-stacks.md lists those it can"));
    }
    const std::optional<std::string> former = kernel.ReadSysctl(name);
    if (!former || !takes(CheckedNumbers(name, value, Words(*former).size(), *range)))
    {
        throw Error("NSC's Linux 2.6.26 does not take \"" + value + "\" for the sysctl " + name);
    }
}

} // namespace

Error
UnknownCongestionControl(const std::string& name)
{
    return Error("NSC's Linux 2.6.26 has no congestion control \"" + name +
                 "\"; it has reno, cubic, bic, highspeed, htcp, hybla, illinois, lp, scalable, "
                 "vegas, veno, westwood and yeah");
}

void
ApplySysctls(Kernel& kernel, const Sysctls& sysctls)
{
    for (const auto& [name, value] : sysctls)
    {
        ApplySysctl(kernel, name, value);
    }
}

Sysctls
BufferSysctls(uint32_t limit)
{
    constexpr uint64_t PAGE = 4096;
    // Linux charges each packet's overhead to the buffer, and so doubles SO_SNDBUF as well.
    const uint64_t most = std::clamp<uint64_t>(2 * uint64_t(limit), PAGE, INT_MAX / 2);
    const auto startingAt = [most](uint64_t first) {
        return Join(
            {std::to_string(PAGE), std::to_string(std::min(first, most)), std::to_string(most)});
    };
    // The first sizes are Linux's own. The budget for all of a host's sockets, in pages, is lifted.
    return {{TCP + "wmem", startingAt(16384)},
            {TCP + "rmem", startingAt(87380)},
            {TCP + "mem", "16777216 16777216 16777216"}};
}

Sysctls
ParseSysctls(const std::string& text)
{
    Sysctls sysctls;
    std::istringstream stream(text);
    for (std::string item; std::getline(stream, item, ';');)
    {
        if (const size_t sign = item.find('='); sign != std::string::npos)
        {
            sysctls.emplace_back(Join(Words(item.substr(0, sign))),
                                 Join(Words(item.substr(sign + 1))));
        }
        else if (!Words(item).empty())
        {
            throw Error("\"" + Join(Words(item)) + "\" is no sysctl: write NAME=VALUE; NAME=VALUE");
        }
    }
    return sysctls;
}

Verdict
Check(const Sysctls& sysctls)
{
    // NSC cannot free a kernel, so all checks of a library share one.
    static auto& kernels = *new std::map<std::string, std::unique_ptr<Kernel>>;
    Verdict verdict;
    try
    {
        const char* path = std::getenv("NSC_LIBRARY");
        std::unique_ptr<Kernel>& kernel = kernels[path ? path : ""];
        if (!kernel)
        {
            kernel = std::make_unique<Kernel>(0, StackSettings().mtu);
        }
        verdict.stack = abi::STACK_NAME;
        ApplySysctls(*kernel, sysctls);
    }
    catch (const Error& error)
    {
        verdict.error = error.what();
    }
    return verdict;
}

} // namespace fairaqm::nsc
