// SPDX-License-Identifier: MIT
// What both stacks' sysctls have in common.

#ifndef FAIRAQM_TCP_SYSCTLS_H
#define FAIRAQM_TCP_SYSCTLS_H

#include "tcp-kernel.h"

namespace fairaqm::real
{

inline const std::string TCP_SYSCTLS = "net.ipv4.tcp_";
inline const std::string CONGESTION_CONTROL = TCP_SYSCTLS + "congestion_control";
inline const std::string PORT_RANGE = "net.ipv4.ip_local_port_range";

std::vector<std::string> Words(const std::string& text);
std::string Join(const std::vector<std::string>& words);

/// Lets buffers that start at these sizes grow to hold `limit` bytes of payload.
Sysctls BufferSysctls(uint32_t limit, uint32_t firstSendBuffer, uint32_t firstReceiveBuffer);

Error UnknownCongestionControl(const Kernel& kernel, const std::string& name);

/// Proposes the name with the prefix that it lacks, where `isKnown` takes that.
Error UnknownSysctl(const Kernel& kernel,
                    const std::string& name,
                    const std::function<bool(const std::string&)>& isKnown);

} // namespace fairaqm::real

#endif
