// SPDX-License-Identifier: MIT
// Any text as NSC's sysctls. With NSC_LIBRARY they reach the kernel; without it, only the parser.

#include "fairaqm-nsc.h"

#include <cstdlib>

using namespace fairaqm::nsc;

extern "C" int
LLVMFuzzerTestOneInput(const char* text, size_t size)
{
    Sysctls sysctls;
    try
    {
        sysctls = ParseSysctls({text, size});
    }
    catch (const Error&)
    {
        return 0;
    }
    std::string spelled;
    for (const auto& [name, value] : sysctls)
    {
        spelled += name + "=" + value + ";";
    }
    // The verdict must not depend on what the kernel was told before.
    if (ParseSysctls(spelled) != sysctls || Check(sysctls).error != Check(sysctls).error)
    {
        std::abort();
    }
    return 0;
}
