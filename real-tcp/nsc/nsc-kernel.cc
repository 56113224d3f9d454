// SPDX-License-Identifier: MIT

#include "nsc-kernel.h"

#include "nsc-library.h"
#include "tcp-datagram.h"

#include <climits>
#include <cstdio>
#include <cstring>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <utility>

namespace fairaqm::real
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

NscKernel::NscKernel(int64_t now, const StackSettings& settings)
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
    if (settings.initialWindow)
    {
        throw Error("NSC's initial window cannot be set");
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
    methods.addDevice(m_instance, LINK_ADDRESS, LINK_MASK, settings.mtu);
    methods.setGateway(m_instance, LINK_GATEWAY);
}

const Kernel::Facts&
NscKernel::GetFacts() const
{
    // Below this MTU, Linux 2.6 sends datagrams that are larger than the link takes.
    static const Facts facts{"NSC's Linux 2.6.26",
                             "reno, cubic, bic, highspeed, htcp, hybla, illinois, lp, scalable, "
                             "vegas, veno, westwood and yeah",
                             128,
                             60};
    return facts;
}

void
NscKernel::Detach()
{
}

const abi::Exports&
NscKernel::Call() const
{
    m_exports.select(m_number);
    return m_exports;
}

void
NscKernel::Close(abi::Socket* socket)
{
    Call().close(socket);
    Call().free(socket);
}

void
NscKernel::FindTimerWheel()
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
NscKernel::NextBusyTick(unsigned long last) const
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
bool
NscKernel::AdvanceTo(int64_t now)
{
    // A notice from a socket's own call is no news to it.
    m_hasNotice = false;
    m_now = now;
    const unsigned long last = (now - m_timeOfTickZero) / m_tickLength;
    for (unsigned long tick; (tick = NextBusyTick(last)) <= last;)
    {
        *m_ticks = m_wheel->nextTick = tick;
        m_instance->methods->runTimers(m_instance);
    }
    *m_ticks = last;
    m_wheel->nextTick = last + 1;
    return std::exchange(m_hasNotice, false);
}

std::optional<int64_t>
NscKernel::NextTimer()
{
    const int64_t time = m_timeOfTickZero + int64_t(NextBusyTick(ULONG_MAX)) * m_tickLength;
    return time < m_sleepTime ? std::optional(time) : std::nullopt;
}

void
NscKernel::AddAddress(Address ownAddress)
{
    if (ownAddress.version == 6)
    {
        throw Error("NSC's TCP runs over IPv4 only, not over IPv6");
    }
    const uint32_t address = ownAddress.ToIpv4();
    if (m_addressCount == MAX_ADDRESSES)
    {
        throw Error("a host uses TCP on more than " + std::to_string(MAX_ADDRESSES) +
                    " addresses of its own, which is more than NSC can hold");
    }
    ifreq request{};
    std::snprintf(request.ifr_name, IFNAMSIZ, "nsc0:%x", ++m_addressCount);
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
NscKernel::Deliver(const Segment& segment, KernelSocket*)
{
    m_sleepTime = m_now + LONGEST_SILENCE;
    Wrap(segment, m_input);
    m_instance->methods->deliver(m_instance, DEVICE, m_input.data(), m_input.size());
    return std::exchange(m_hasNotice, false);
}

void
NscKernel::TakeOutput(std::vector<uint8_t>& into)
{
    into.swap(m_output);
}

void
NscKernel::Emit(const void* datagram, int size)
{
    const auto* bytes = static_cast<const uint8_t*>(datagram);
    if (CarriesTcp(bytes))
    {
        m_output.insert(m_output.end(), bytes, bytes + size);
        m_sleepTime = m_now + LONGEST_SILENCE;
    }
    // The device stops after each packet. Resuming it any later would throttle the stack.
    m_instance->methods->resumeDevice(m_instance, DEVICE);
}

void
NscKernel::Notify()
{
    m_hasNotice = true;
}

void
NscKernel::ReadClock(unsigned* seconds, unsigned* microseconds)
{
    // Linux takes a time of 0 s for none, and would not reuse a port that was closed then.
    *seconds = 1 + m_now / SECOND;
    *microseconds = m_now % SECOND / 1000;
}

} // namespace fairaqm::real
