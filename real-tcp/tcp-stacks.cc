// SPDX-License-Identifier: MIT
// The one place that knows both stacks.

#include "linux/linux-kernel.h"
#include "nsc/nsc-kernel.h"

namespace fairaqm::real
{

std::unique_ptr<Kernel>
Boot(int64_t now, const StackSettings& settings, std::function<void()> alert)
{
    if (settings.kind == Kind::NSC)
    {
        return std::make_unique<NscKernel>(now, settings);
    }
    const std::shared_ptr<Machine> machine = Machine::OfSimulation(settings.seed);
    return std::make_unique<LinuxKernel>(machine, now, settings, std::move(alert));
}

std::string
FindVersion(Kind kind)
{
    return kind == Kind::NSC ? NscKernel::FindVersion() : Process::FindVersion();
}

void
Check(Kind kind, const Sysctls& sysctls)
{
    kind == Kind::NSC ? NscKernel::Check(sysctls) : LinuxKernel::Check(sysctls);
}

} // namespace fairaqm::real
