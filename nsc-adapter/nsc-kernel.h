// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_KERNEL_H
#define FAIRAQM_NSC_KERNEL_H

#include "fairaqm-nsc.h"
#include "nsc-abi.h"

#include <optional>
#include <unordered_set>

namespace fairaqm::nsc
{

/// One booted Linux: its clock, its one device and its sysctls. It calls nobody back.
class Kernel : private abi::Wire, private abi::Machine
{
  public:
    Kernel(int64_t now, uint32_t mtu);
    Kernel(const Kernel&) = delete;
    Kernel& operator=(const Kernel&) = delete;

    /// The library's functions, turned to this kernel until another is used.
    const abi::Exports& Call() const;
    /// Closes a socket and frees it, which the library forgets to.
    void Close(abi::Socket* socket);

    /// Moves the clock, and runs the timers that are due.
    void AdvanceTo(int64_t now);
    /// No timer is due before this.
    int64_t NextTimer() const;

    void AddAddress(uint32_t address);
    bool HasAddress(uint32_t address) const;
    void Deliver(const Segment& segment);

    /// Moves the datagrams that were sent since the last call to an empty `into`, end to end.
    void TakeOutput(std::vector<uint8_t>& into);
    /// Whether some socket has changed since the last call.
    bool TakeNotice();

    std::optional<std::string> ReadSysctl(const std::string& name) const;
    bool WriteSysctl(const std::string& name, const std::string& value);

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
    std::unordered_set<uint32_t> m_addresses;
    std::vector<uint8_t> m_input;
    std::vector<uint8_t> m_output;
};

} // namespace fairaqm::nsc

#endif
