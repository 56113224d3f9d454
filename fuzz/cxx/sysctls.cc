// SPDX-License-Identifier: MIT
// Any text as sysctls. They reach each real stack that is at hand.

#include "fairaqm-real-tcp.h"

#include <cstdlib>

using namespace fairaqm::real;

static std::string
Refusal(Kind kind, const Sysctls& sysctls)
{
    try
    {
        Check(kind, sysctls);
        return "";
    }
    catch (const Error& error)
    {
        return error.what();
    }
}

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
    // The verdict must not depend on what the kernel was told before, and none may crash.
    if (ParseSysctls(spelled) != sysctls ||
        Refusal(Kind::NSC, sysctls) != Refusal(Kind::NSC, sysctls) ||
        Refusal(Kind::LINUX, sysctls).find("has ended") != std::string::npos)
    {
        std::abort();
    }
    return 0;
}
