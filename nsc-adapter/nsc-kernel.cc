// SPDX-License-Identifier: MIT

#include "nsc-kernel.h"

#include "nsc-datagram.h"
#include "nsc-library.h"

#include <climits>
#include <cstdio>
#include <cstring>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

namespace fairaqm::nsc
{

namespace
{

constexpr int64_t SECOND = 1'000'000'000;
constexpr int DEVICE = 0;
/// Beyond 512 routes the kernel asks for zeroed pages, which NSC does not zero.
constexpr size_t MAX_ADDRESSES = 500;
// The kernel has one link with a default route, whatever the host has. These addresses, reserved
// for protocols' own use, never leave it. The host's are aliases.
constexpr const char* LINK_ADDRESS = "192.0.0.5";
constexpr const char* LINK_GATEWAY = "192.0.0.6";
constexpr const char* LINK_MASK = "255.255.255.252";

int
NoRandomness()
{
    return 0;
}

bool
IsEmpty(const abi::TimerRing& ring)
{
    return ring.next == &ring;
}

} // namespace

Kernel::Kernel(int64_t now, uint32_t mtu)
    : m_exports(LibraryWithRoom()),
      m_instance(m_exports.create(this, this, NoRandomness)),
      m_number(m_instance->methods->number(m_instance)),
      m_now(now),
      m_ticks(m_exports.ticksByInstance + m_number)
{
    const abi::Instance::Methods& methods = *m_instance->methods;
    if (const std::string name = methods.name(m_instance); name != abi::STACK_NAME)
    {
        throw Error("NSC_LIBRARY holds the stack " + name + ", and not " + abi::STACK_NAME);
    }
    // Clearing tables is most of a boot. These sizes shrink SCTP's, and leave room for 32,768
    // routes.
    m_exports.physicalPagesByInstance[m_number] = 8192;
    m_exports.hashedPagesByInstance[m_number] = 65536;
    const int hertz = methods.hertz(m_instance);
    methods.boot(m_instance, hertz);
    m_tickLength = SECOND / hertz;
    m_timeOfTickZero = now - int64_t(*m_ticks) * m_tickLength;
    FindTimerWheel();
    methods.addDevice(m_instance, LINK_ADDRESS, LINK_MASK, mtu);
    methods.setGateway(m_instance, LINK_GATEWAY);
}

const abi::Exports&
Kernel::Call() const
{
    m_exports.select(m_number);
    return m_exports;
}

void
Kernel::Close(abi::Socket* socket)
{
    Call().close(socket);
    Call().free(socket);
}

void
Kernel::FindTimerWheel()
{
    abi::Timer timer{};
    Call().prepareTimer(&timer);
    m_wheel = timer.wheel;
    const auto isLastSlotFree = [this] { return IsEmpty(m_wheel->slots[m_wheel->SLOTS - 1]); };
    if (!m_wheel || m_wheel->nextTick != *m_ticks || !isLastSlotFree())
    {
        throw Error("the kernel at NSC_LIBRARY keeps its timers in another way than NSC 0.5.2's");
    }
}

unsigned long
Kernel::NextBusyTick(unsigned long last) const
{
    unsigned long tick = m_wheel->nextTick;
    while (tick <= last && tick % m_wheel->SLOTS != 0 &&
           IsEmpty(m_wheel->slots[tick % m_wheel->SLOTS]))
    {
        ++tick;
    }
    return tick;
}

// Ticking each kernel every millisecond would cost more than its packets, so idle ticks are
// skipped.
void
Kernel::AdvanceTo(int64_t now)
{
    m_now = now;
    const unsigned long last = (now - m_timeOfTickZero) / m_tickLength;
    for (unsigned long tick; (tick = NextBusyTick(last)) <= last;)
    {
        *m_ticks = m_wheel->nextTick = tick;
        m_instance->methods->runTimers(m_instance);
    }
    *m_ticks = last;
    m_wheel->nextTick = last + 1;
}

int64_t
Kernel::NextTimer() const
{
    return m_timeOfTickZero + int64_t(NextBusyTick(ULONG_MAX)) * m_tickLength;
}

void
Kernel::AddAddress(uint32_t address)
{
    if (HasAddress(address))
    {
        return;
    }
    if (m_addresses.size() == MAX_ADDRESSES)
    {
        throw Error("a host uses TCP on more than " + std::to_string(MAX_ADDRESSES) +
                    " addresses of its own, which is more than NSC can hold");
    }
    m_addresses.insert(address);
    ifreq request{};
    std::snprintf(request.ifr_name, IFNAMSIZ, "nsc0:%x", unsigned(m_addresses.size()));
    abi::Socket* socket = Call().open();
    const auto set = [&](int what, uint32_t value) {
        const sockaddr_in field{AF_INET, 0, {htonl(value)}, {}};
        std::memcpy(&request.ifr_addr, &field, sizeof(field));
        return Call().control(socket, what, &request) == 0;
    };
    const bool isSet = set(SIOCSIFADDR, address) && set(SIOCSIFNETMASK, ~0U);
    Close(socket);
    if (!isSet)
    {
        throw Error("Linux 2.6.26 refuses a host address that begins with " +
                    std::to_string(address >> 24));
    }
}

bool
Kernel::HasAddress(uint32_t address) const
{
    return m_addresses.count(address);
}

void
Kernel::Deliver(const Segment& segment)
{
    AddAddress(segment.destination);
    Wrap(segment, m_input);
    m_instance->methods->deliver(m_instance, DEVICE, m_input.data(), m_input.size());
}

void
Kernel::TakeOutput(std::vector<uint8_t>& into)
{
    into.swap(m_output);
}

bool
Kernel::TakeNotice()
{
    return std::exchange(m_hasNotice, false);
}

std::optional<std::string>
Kernel::ReadSysctl(const std::string& name) const
{
    char value[256];
    if (m_instance->methods->readSysctl(m_instance, name.c_str(), value, sizeof(value)) <= 0)
    {
        return std::nullopt;
    }
    return value;
}

bool
Kernel::WriteSysctl(const std::string& name, const std::string& value)
{
    return m_instance->methods->writeSysctl(m_instance, name.c_str(), value.c_str()) >= 0;
}

void
Kernel::Emit(const void* datagram, int size)
{
    const auto* bytes = static_cast<const uint8_t*>(datagram);
    if (CarriesTcp(bytes))
    {
        m_output.insert(m_output.end(), bytes, bytes + size);
    }
    // The device stops after each packet. Resuming it any later would throttle the stack.
    m_instance->methods->resumeDevice(m_instance, DEVICE);
}

void
Kernel::Notify()
{
    m_hasNotice = true;
}

void
Kernel::ReadClock(unsigned* seconds, unsigned* microseconds)
{
    // Linux takes a time of 0 s for none, and would not reuse a port that was closed then.
    *seconds = 1 + m_now / SECOND;
    *microseconds = m_now % SECOND / 1000;
}

} // namespace fairaqm::nsc
