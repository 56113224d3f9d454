// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_TCP_ENGINE_H
#define FAIRAQM_TCP_ENGINE_H

#include "tcp-kernel.h"

#include <map>
#include <set>

namespace fairaqm::real
{

/// Stands between a kernel and its host. The kernel says only that some socket has changed; this
/// works out which, and passes on segments and events once the kernel has returned.
class Engine
{
  public:
    Engine(Host& host, const StackSettings& settings);

    void Detach();
    bool IsDetached() const;
    void Receive(const Segment& segment);
    void Wake();

    /// Runs an action that may send or set a timer, with the kernel's clock at the present.
    template <typename Action>
    auto Enter(Action action)
    {
        CatchUp();
        const auto result = action();
        Settle();
        return result;
    }

    Kernel& GetKernel();
    void AddAddress(Address address);
    bool HasAddress(Address address) const;
    /// The bytes of TCP options in each segment of data.
    uint32_t OptionBytes() const;
    uint32_t LargestSegment(bool isIpv6) const;
    uint32_t EphemeralPortCount() const;
    /// Takes turns, so that a new connection does not look like the last one to a queue.
    uint16_t NextEphemeralPort();

    /// A listener has no remote endpoint.
    void Register(Connection& connection);
    void Unregister(const Connection& connection);

  private:
    using AddressKey = std::array<uint64_t, 2>;
    /// Both ports and the local address's version, the peer's address, and the local one.
    using Key = std::array<uint64_t, 5>;

    static AddressKey KeyOf(Address address);
    static Key KeyOf(Endpoint local, Endpoint remote);
    Connection* Find(Endpoint local, Endpoint remote) const;
    Connection* FindListener(Endpoint local) const;
    void Enqueue(Connection& connection, bool hasChanged);
    void CatchUp();
    void Flush();
    void Dispatch();
    void Settle();
    void AskForWake();

    Host* m_host;
    std::unique_ptr<Kernel> m_kernel;
    uint32_t m_mtu;
    uint32_t m_optionBytes;
    uint32_t m_firstPort{0};
    uint32_t m_lastPort{0};
    uint32_t m_portsTaken{0};
    std::set<AddressKey> m_addresses;
    std::map<Key, Connection*> m_connections;
    /// Those with news for their observers.
    std::vector<std::weak_ptr<Connection>> m_queue;
    std::vector<uint8_t> m_outgoing;
    std::optional<int64_t> m_wakeTime;
    bool m_isFlushing{false};
    bool m_isDispatching{false};
};

} // namespace fairaqm::real

#endif
