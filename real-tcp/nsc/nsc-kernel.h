// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_KERNEL_H
#define FAIRAQM_NSC_KERNEL_H

#include "nsc-abi.h"
#include "tcp-kernel.h"

namespace fairaqm::real
{

/// One booted Linux 2.6.26, which serves one host.
class NscKernel : public Kernel, private abi::Wire, private abi::Machine
{
  public:
    static std::string FindVersion();
    static void Check(const Sysctls& sysctls);

    NscKernel(int64_t now, const StackSettings& settings);
    NscKernel(const NscKernel&) = delete;
    NscKernel& operator=(const NscKernel&) = delete;

    /// The library's functions, turned to this kernel until another is used.
    const abi::Exports& Call() const;
    /// Closes a socket and frees it, which the library forgets to.
    void Close(abi::Socket* socket);

    const Facts& GetFacts() const override;
    bool AdvanceTo(int64_t now) override;
    std::optional<int64_t> NextTimer() override;
    void Detach() override;
    void AddAddress(Address address) override;
    bool Deliver(const Segment& segment, KernelSocket*) override;
    void TakeOutput(std::vector<uint8_t>& into) override;
    std::unique_ptr<KernelSocket> Open() override;
    void ApplySysctl(const std::string& name, const std::string& value) override;
    void LimitBuffers(uint32_t bytes) override;
    std::optional<std::string> ReadSysctl(const std::string& name) override;

  private:
    void Emit(const void* datagram, int size) override;
    void Notify() override;
    void ReadClock(unsigned* seconds, unsigned* microseconds) override;

    void FindTimerWheel();
    /// The first tick with work, or the one after `last`.
    unsigned long NextBusyTick(unsigned long last) const;

    const abi::Exports& m_exports;
    abi::Instance* m_instance;
    int m_number;
    int64_t m_now;
    int64_t m_tickLength;
    int64_t m_timeOfTickZero;
    unsigned long* m_ticks;
    abi::TimerWheel* m_wheel;
    bool m_hasNotice{false};
    int64_t m_sleepTime{0};
    unsigned m_addressCount{0};
    std::vector<uint8_t> m_input;
    std::vector<uint8_t> m_output;
};

} // namespace fairaqm::real

#endif
