// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_ENGINE_H
#define FAIRAQM_NSC_ENGINE_H

#include "nsc-kernel.h"

#include <map>

namespace fairaqm::nsc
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
        const auto result = action(m_kernel.Call());
        Settle();
        return result;
    }

    Kernel& GetKernel();
    /// The bytes of TCP options in each segment of data.
    uint32_t OptionBytes() const;
    uint32_t LargestSegment() const;
    uint32_t EphemeralPortCount() const;
    /// Takes turns, so that a new connection does not look like the last one to a queue.
    uint16_t NextEphemeralPort();

    /// A listener has no remote endpoint.
    void Register(Connection& connection);
    void Unregister(const Connection& connection);

  private:
    using Key = std::pair<uint64_t, uint32_t>;

    static Key KeyOf(Endpoint local, Endpoint remote);
    Connection* Find(Endpoint local, Endpoint remote) const;
    Connection* FindListener(Endpoint local) const;
    void Enqueue(Connection& connection, bool hasChanged);
    void CatchUp();
    void Flush();
    void Dispatch();
    void Settle();

    Host* m_host;
    Kernel m_kernel;
    uint32_t m_mtu;
    uint32_t m_optionBytes;
    uint32_t m_firstPort{0};
    uint32_t m_lastPort{0};
    uint32_t m_portsTaken{0};
    std::map<Key, Connection*> m_connections;
    /// Those with news for their observers.
    std::vector<std::weak_ptr<Connection>> m_queue;
    std::vector<uint8_t> m_outgoing;
    std::optional<int64_t> m_wakeTime;
    int64_t m_sleepTime{0};
    bool m_isFlushing{false};
    bool m_isDispatching{false};
};

} // namespace fairaqm::nsc

#endif
