// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINUX_KERNEL_H
#define FAIRAQM_LINUX_KERNEL_H

#include "linux-machine.h"
#include "tcp-kernel.h"

namespace fairaqm::real
{

/// One host, which is a network namespace of the machine.
class LinuxKernel : public Kernel, private Machine::Member
{
  public:
    static void Check(const Sysctls& sysctls);

    LinuxKernel(std::shared_ptr<Machine> machine,
                int64_t now,
                const StackSettings& settings,
                std::function<void()> alert);
    ~LinuxKernel() override;

    Machine& GetMachine();
    /// The index of the host's device.
    int GetDevice() const;
    /// A call of this host's own. What it changes is no news to the caller.
    int Call(const Machine::Request& request);
    /// The kernel would have woken a reader or a writer of one of this host's sockets.
    void NoteChange();

    const Facts& GetFacts() const override;
    bool AdvanceTo(int64_t now) override;
    std::optional<int64_t> NextTimer() override;
    void Detach() override;
    void AddAddress(Address address) override;
    bool Deliver(const Segment& segment, KernelSocket* receiver) override;
    void TakeOutput(std::vector<uint8_t>& into) override;
    std::unique_ptr<KernelSocket> Open() override;
    void ApplySysctl(const std::string& name, const std::string& value) override;
    void LimitBuffers(uint32_t bytes) override;
    std::optional<std::string> ReadSysctl(const std::string& name) override;

  private:
    void Take(const wire_record& record, const uint8_t* bytes) override;
    void Alert() override;

    std::shared_ptr<Machine> m_machine;
    std::function<void()> m_alert;
    uint32_t m_number;
    uint32_t m_initialWindow;
    int m_device{0};
    bool m_hasRoute[2]{};
    bool m_isAttached{false};
    bool m_isCalling{false};
    bool m_hasChanged{false};
    std::vector<uint8_t> m_input;
    std::vector<uint8_t> m_output;
};

} // namespace fairaqm::real

#endif
