// SPDX-License-Identifier: MIT

#include "RealTcpSettings.h"

#include "Warnings.h"

namespace fairaqm {

namespace {

constexpr uint32_t HEADER_BYTES = 40;
constexpr uint32_t TIMESTAMP_BYTES = 12;

bool usesTimestamps(const real::StackSettings &stack)
{
    bool isOn = true;
    for (const auto &[name, value] : stack.sysctls)
        if (name == "net.ipv4.tcp_timestamps")
            isOn = value != "0";
    return isOn;
}

uint32_t sizeOf(const cModule *tcp, const char *name, intval_t most)
{
    const intval_t value = tcp->par(name);
    if (value < 0 || value > most)
        throw cRuntimeError("%s: %" PRId64 " is not allowed; the range is 0 to %" PRId64, name, value, most);
    return value;
}

/// One line of an ini file sets these for every host, so the first of them speaks for all.
void warnOfFixedFeatures(const cModule *tcp)
{
    static std::string run;
    static std::set<std::string> named;
    if (const char *current = getEnvir()->getConfigEx()->getVariable(CFGVAR_RUNID); run != current) {
        run = current;
        named.clear();
    }
    for (const std::string name : {"delayedAcksEnabled", "increasedIWEnabled", "limitedTransmitEnabled"})
        if (!tcp->par(name.c_str()).boolValue() && named.insert(name).second)
            warn("`" + name + "` = false has no effect, as Linux always does this. Remove the setting");
}

} // namespace

std::string congestionControlOf(const std::string &algorithmClass)
{
    if (algorithmClass == "TcpReno" || algorithmClass == "TcpNewReno")
        return "reno";
    if (algorithmClass == "DcTcp")
        return "dctcp";
    if (!algorithmClass.empty() && std::isupper(uint8_t(algorithmClass[0])))
        throw cRuntimeError(
            "tcpAlgorithmClass: a real TCP has no %s. Use TcpReno, or set congestionControl to "
            "one of Linux's, such as \"cubic\"",
            algorithmClass.c_str());
    return algorithmClass;
}

real::StackSettings readStackSettings(const cModule *tcp)
{
    real::StackSettings settings;
    if (tcp->par("stack").stdstringValue() == "nsc")
        settings.kind = real::Kind::NSC;
    else if ((settings.initialWindow = sizeOf(tcp, "initialWindow", INT32_MAX)) == 0)
        throw cRuntimeError("initialWindow: 0 is not allowed; the least is 1");
    settings.seed = std::stoull(getEnvir()->getConfigEx()->getVariable(CFGVAR_SEEDSET));
    settings.mtu = sizeOf(tcp, "mtu", UINT16_MAX);
    settings.bufferLimit = sizeOf(tcp, "bufferLimit", INT32_MAX);
    for (auto [parameter, sysctl] : {std::pair("sackSupport", "net.ipv4.tcp_sack"),
                                     {"timestampSupport", "net.ipv4.tcp_timestamps"},
                                     {"windowScalingSupport", "net.ipv4.tcp_window_scaling"},
                                     {"ecnWillingness", "net.ipv4.tcp_ecn"}})
        settings.sysctls.emplace_back(sysctl, tcp->par(parameter).boolValue() ? "1" : "0");
    std::string algorithm = tcp->par("congestionControl");
    if (algorithm.empty())
        algorithm = congestionControlOf(tcp->par("tcpAlgorithmClass").stdstringValue());
    if (!algorithm.empty())
        settings.sysctls.emplace_back("net.ipv4.tcp_congestion_control", algorithm);
    for (const auto &sysctl : real::ParseSysctls(tcp->par("sysctls").stdstringValue()))
        settings.sysctls.push_back(sysctl);
    real::Check(settings.kind, settings.sysctls);
    warnOfFixedFeatures(tcp);
    return settings;
}

real::SocketOptions readSocketOptions(const cModule *tcp, const real::StackSettings &stack)
{
    real::SocketOptions options;
    if (const uint32_t mss = sizeOf(tcp, "mss", intval_t(stack.mtu) - HEADER_BYTES))
        options.segmentSize =
            std::max(mss, TIMESTAMP_BYTES + 1) - (usesTimestamps(stack) ? TIMESTAMP_BYTES : 0);
    options.receiveWindow = sizeOf(tcp, "advertisedWindow", INT32_MAX);
    options.noDelay = !tcp->par("nagleEnabled").boolValue();
    return options;
}

} // namespace fairaqm
