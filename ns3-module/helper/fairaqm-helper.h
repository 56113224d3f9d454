// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_HELPER_H
#define FAIRAQM_HELPER_H

#include "ns3/net-device-container.h"
#include "ns3/object-factory.h"
#include "ns3/queue-disc-container.h"
#include "ns3/traffic-control-helper.h"

#include <vector>

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Installs a root queue disc, of this module or any other, so that it is the only queue that
 * matters: it replaces the disc that assigning addresses installs, and shrinks the device's own
 * queue to what the device needs. It works before and after addresses are assigned, and during a
 * run. A device with several queues, as Wi-Fi with QoS, gets an MqQueueDisc with a disc for each.
 */
class FairaqmHelper
{
  public:
    /**
     * @param type The TypeId of the queue disc.
     * @param args Pairs of attribute names and values.
     */
    template <typename... Args>
    explicit FairaqmHelper(const std::string& type, Args&&... args)
        : m_disc(type, std::forward<Args>(args)...)
    {
    }

    /**
     * Gives each installed disc a packet filter.
     * @param type The TypeId of the filter.
     * @param args Pairs of attribute names and values.
     */
    template <typename... Args>
    void AddPacketFilter(const std::string& type, Args&&... args)
    {
        m_filters.emplace_back(type, std::forward<Args>(args)...);
    }

    /**
     * @param devices Devices of nodes that have the Internet stack.
     * @return The new queue discs: at index i that of device i, for best effort where it has
     *         several; after those, the discs of the other access categories.
     */
    QueueDiscContainer Install(const NetDeviceContainer& devices);

    /**
     * Fixes the random streams of this module's discs, and of RED, PIE and Cobalt.
     * @param discs The queue discs. Their children are included.
     * @param stream The first stream to use.
     * @return The number of streams used.
     */
    static int64_t AssignStreams(const QueueDiscContainer& discs, int64_t stream);

  private:
    /// @return A new disc with its filters.
    Ptr<QueueDisc> MakeDisc() const;

    /**
     * @param device A device.
     * @return The new discs, by transmission queue.
     */
    std::vector<Ptr<QueueDisc>> InstallOn(Ptr<NetDevice> device) const;

    ObjectFactory m_disc;                 //!< Makes the discs
    std::vector<ObjectFactory> m_filters; //!< Make their filters
};

} // namespace ns3

#endif
