// SPDX-License-Identifier: MIT

#include "linux-kernel.h"

#include "linux-netlink.h"
#include "linux-socket.h"
#include "tcp-datagram.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace fairaqm::real
{

LinuxKernel::LinuxKernel(std::shared_ptr<Machine> machine,
                         int64_t now,
                         const StackSettings& settings,
                         std::function<void()> alert)
    : m_machine(std::move(machine)),
      m_alert(std::move(alert)),
      m_initialWindow(settings.initialWindow)
{
    m_machine->AdvanceTo(now);
    m_number = m_machine->Enrol(*this);
    m_device = Call({WIRE_ADD_HOST, m_number, int32_t(settings.mtu)});
    m_machine->Join(*this);
    m_isAttached = true;
}

LinuxKernel::~LinuxKernel()
{
    LinuxKernel::Detach();
}

void
LinuxKernel::Detach()
{
    if (std::exchange(m_isAttached, false))
    {
        m_machine->Dismiss(m_number);
        m_machine->Leave(*this);
    }
}

const Kernel::Facts&
LinuxKernel::GetFacts() const
{
    static const Facts facts{"Linux 6.12",
                             "reno, cubic, bbr, dctcp, bic, cdg, highspeed, htcp, hybla, illinois, "
                             "lp, nv, scalable, vegas, veno, westwood and yeah",
                             128,
                             88};
    return facts;
}

Machine&
LinuxKernel::GetMachine()
{
    return *m_machine;
}

int
LinuxKernel::GetDevice() const
{
    return m_device;
}

int
LinuxKernel::Call(const Machine::Request& request)
{
    const bool hadChanged = m_hasChanged;
    m_isCalling = true;
    const int result = m_machine->Call(request);
    m_isCalling = false;
    m_hasChanged = hadChanged;
    return result;
}

void
LinuxKernel::Alert()
{
    if (m_isAttached && !m_isCalling)
    {
        m_alert();
    }
}

void
LinuxKernel::NoteChange()
{
    m_hasChanged = true;
    Alert();
}

void
LinuxKernel::Take(const wire_record& record, const uint8_t* bytes)
{
    m_output.insert(m_output.end(), bytes, bytes + record.size);
    m_output.resize(m_output.size() + record.zeros);
    m_machine->NoteSegment();
    Alert();
}

bool
LinuxKernel::AdvanceTo(int64_t now)
{
    m_isCalling = true;
    m_machine->AdvanceTo(now);
    m_isCalling = false;
    return std::exchange(m_hasChanged, false);
}

std::optional<int64_t>
LinuxKernel::NextTimer()
{
    return m_hasChanged || !m_output.empty() ? m_machine->Now() : m_machine->NextTimerFor(*this);
}

void
LinuxKernel::AddAddress(Address address)
{
    const auto ask = [&](const std::string& message) {
        if (const int result = Call({WIRE_NETLINK, m_number, 0, 0, message.data(), message.size()}))
        {
            throw Error("Linux refuses a host's IPv" + std::to_string(address.version) +
                        " address: " + std::strerror(-result));
        }
    };
    ask(NewAddressMessage(m_device, address));
    if (!std::exchange(m_hasRoute[address.version == 6], true))
    {
        ask(DefaultRouteMessage(m_device, address.version, m_initialWindow));
    }
}

bool
LinuxKernel::Deliver(const Segment& segment, KernelSocket* receiver)
{
    const size_t headerSize = std::clamp(segment.HeaderSize(), TCP_HEADER_BYTES, segment.size);
    const size_t payload = segment.size - headerSize;
    const size_t zeros = IsBlank(segment.bytes + headerSize, payload) ? payload : 0;
    const int32_t socket = receiver ? static_cast<LinuxSocket*>(receiver)->GetNumber() : 0;
    Wrap(segment, m_input);
    m_machine->NoteSegment();
    m_isCalling = true;
    m_machine->Call(
        {WIRE_DELIVER, m_number, socket, 0, m_input.data(), m_input.size() - zeros, zeros});
    m_isCalling = false;
    return std::exchange(m_hasChanged, false);
}

void
LinuxKernel::TakeOutput(std::vector<uint8_t>& into)
{
    into.swap(m_output);
}

std::unique_ptr<KernelSocket>
LinuxKernel::Open()
{
    auto socket = std::make_unique<LinuxSocket>(*this);
    socket->Open(m_number);
    return socket;
}

} // namespace fairaqm::real
