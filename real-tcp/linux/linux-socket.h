// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LINUX_SOCKET_H
#define FAIRAQM_LINUX_SOCKET_H

#include "linux-kernel.h"

namespace fairaqm::real
{

/// A socket in the machine. The kernel sends its status and its data unasked, so that most
/// questions take no exchange.
class LinuxSocket : public KernelSocket, private Machine::Subject
{
  public:
    explicit LinuxSocket(LinuxKernel& kernel);
    ~LinuxSocket() override;

    void Open(uint32_t host);
    uint32_t GetNumber() const;

    bool SetOption(int level, int name, int value) override;
    bool SetCongestionControl(const std::string& name) override;
    bool Bind(Endpoint local) override;
    bool Listen() override;
    bool Connect(Endpoint remote) override;
    std::unique_ptr<KernelSocket> Accept(Endpoint& local, Endpoint& remote) override;
    size_t Write(const uint8_t* bytes, size_t size) override;
    size_t Read(uint8_t* bytes, size_t capacity) override;
    void Shutdown() override;
    void ResetOnClose() override;
    unsigned Poll() override;
    int GetError() const override;
    bool IsClosed() const override;
    size_t ReadableBytes() const override;
    size_t QueuedBytes() const override;
    uint32_t SegmentSize() const override;
    uint32_t CongestionWindow() const override;
    uint32_t SlowStartThreshold() const override;
    int64_t SmoothedRtt() const override;

  private:
    void Take(const wire_record& record, const uint8_t* bytes) override;
    bool SetBytes(int level, int name, const void* bytes, size_t size);
    int CallWith(wire_kind kind, Endpoint endpoint);

    LinuxKernel& m_kernel;
    uint32_t m_number;
    wire_status m_status{};
    int m_error{0};
    /// What the kernel has read ahead, and how much of it was passed on.
    std::vector<uint8_t> m_received;
    size_t m_passedOn{0};
    bool m_isOpen{false};
    bool m_resetsOnClose{false};
};

} // namespace fairaqm::real

#endif
