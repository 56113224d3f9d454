// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_SYSCTLS_H
#define FAIRAQM_NSC_SYSCTLS_H

#include "nsc-kernel.h"

namespace fairaqm::nsc
{

/// Refuses, by name, any that would not take effect just as written.
void ApplySysctls(Kernel& kernel, const Sysctls& sysctls);

/// Those that let each socket's buffers grow to hold this much payload.
Sysctls BufferSysctls(uint32_t limit);

Error UnknownCongestionControl(const std::string& name);

} // namespace fairaqm::nsc

#endif
