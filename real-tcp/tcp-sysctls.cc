// SPDX-License-Identifier: MIT

#include "tcp-sysctls.h"

#include <algorithm>
#include <climits>
#include <sstream>

namespace fairaqm::real
{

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

Error
UnknownCongestionControl(const Kernel& kernel, const std::string& name)
{
    return Error(kernel.GetFacts().name + " has no congestion control \"" + name + "\"; it has " +
                 kernel.GetFacts().congestionControls);
}

Error
UnknownSysctl(const Kernel& kernel,
              const std::string& name,
              const std::function<bool(const std::string&)>& isKnown)
{
    std::string advice = "docs/real-stacks.md says which it can";
    for (const std::string& meant : {"net.ipv4." + name, TCP_SYSCTLS + name})
    {
        advice = isKnown(meant) ? "did you mean " + meant + "?" : advice;
    }
    return Error(kernel.GetFacts().name + " cannot honour the sysctl \"" + name + "\"; " + advice);
}

Sysctls
BufferSysctls(uint32_t limit, uint32_t firstSendBuffer, uint32_t firstReceiveBuffer)
{
    constexpr uint64_t PAGE = 4096;
    // Linux charges each packet's overhead to the buffer, and so doubles SO_SNDBUF as well.
    const uint64_t most = std::clamp<uint64_t>(2 * uint64_t(limit), PAGE, INT_MAX / 2);
    const auto startingAt = [most](uint64_t first) {
        return Join(
            {std::to_string(PAGE), std::to_string(std::min(first, most)), std::to_string(most)});
    };
    return {{TCP_SYSCTLS + "wmem", startingAt(firstSendBuffer)},
            {TCP_SYSCTLS + "rmem", startingAt(firstReceiveBuffer)}};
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

} // namespace fairaqm::real
