// SPDX-License-Identifier: MIT
// What each stack has to offer. The engine makes the public interface of it.

#ifndef FAIRAQM_TCP_KERNEL_H
#define FAIRAQM_TCP_KERNEL_H

#include "fairaqm-real-tcp.h"

#include <functional>
#include <optional>

namespace fairaqm::real
{

/// TCP waits at most 120 s for anything. After that a kernel sleeps, so that a simulation can end.
constexpr int64_t LONGEST_SILENCE = 130'000'000'000;

/// The system calls on one socket, none of which blocks. Destroying it is close(2).
class KernelSocket
{
  public:
    virtual ~KernelSocket() = default;

    /// Each of these returns whether the kernel took it. The options of IPv4 serve IPv6 too.
    virtual bool SetOption(int level, int name, int value) = 0;
    virtual bool SetCongestionControl(const std::string& name) = 0;
    virtual bool Bind(Endpoint local) = 0;
    virtual bool Listen() = 0;
    virtual bool Connect(Endpoint remote) = 0;
    /// Call it only where Poll has POLLIN.
    virtual std::unique_ptr<KernelSocket> Accept(Endpoint& local, Endpoint& remote) = 0;
    /// Null stands for zeros. Both return how many bytes they moved.
    virtual size_t Write(const uint8_t* bytes, size_t size) = 0;
    virtual size_t Read(uint8_t* bytes, size_t capacity) = 0;
    virtual void Shutdown() = 0;
    /// Has closing discard what is unsent, and reset the connection.
    virtual void ResetOnClose() = 0;

    /// The events of poll(2).
    virtual unsigned Poll() = 0;
    /// The errno with which the connection failed, as of the last Poll, or 0.
    virtual int GetError() const = 0;
    virtual bool IsClosed() const = 0;
    virtual size_t ReadableBytes() const = 0;
    virtual size_t QueuedBytes() const = 0;
    virtual uint32_t SegmentSize() const = 0;
    virtual uint32_t CongestionWindow() const = 0;
    virtual uint32_t SlowStartThreshold() const = 0;
    virtual int64_t SmoothedRtt() const = 0;
};

/// One host's view of a kernel: its clock, its one device and its sysctls.
class Kernel
{
  public:
    /// What the stack can do, for checks and their messages.
    struct Facts
    {
        std::string name;
        std::string congestionControls;
        uint32_t leastMtu;
        /// Of TCP_MAXSEG, which counts the options too.
        uint32_t leastSegment;
    };

    virtual ~Kernel() = default;
    virtual const Facts& GetFacts() const = 0;

    /// Moves the clock, and runs the timers that are due. Returns whether they changed a socket.
    virtual bool AdvanceTo(int64_t now) = 0;
    /// When AdvanceTo is to be called next, at the latest.
    virtual std::optional<int64_t> NextTimer() = 0;
    /// The host is gone. Its sockets may still be destroyed.
    virtual void Detach() = 0;

    virtual void AddAddress(Address address) = 0;
    /// The receiver is the segment's socket, where known. Returns whether a socket has changed.
    virtual bool Deliver(const Segment& segment, KernelSocket* receiver) = 0;
    /// Moves the datagrams that were sent since the last call to an empty `into`, end to end.
    virtual void TakeOutput(std::vector<uint8_t>& into) = 0;
    virtual std::unique_ptr<KernelSocket> Open() = 0;

    /// Refuses, by name, one that would not take effect just as written.
    virtual void ApplySysctl(const std::string& name, const std::string& value) = 0;
    /// Lets each socket's buffers grow to hold this much payload.
    virtual void LimitBuffers(uint32_t bytes) = 0;
    virtual std::optional<std::string> ReadSysctl(const std::string& name) = 0;
};

/// `alert` is called where another host's call has made NextTimer earlier. It may call only that.
std::unique_ptr<Kernel> Boot(int64_t now,
                             const StackSettings& settings,
                             std::function<void()> alert);

} // namespace fairaqm::real

#endif
