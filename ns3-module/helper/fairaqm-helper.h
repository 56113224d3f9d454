// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_HELPER_H
#define FAIRAQM_HELPER_H

#include "ns3/net-device-container.h"
#include "ns3/queue-disc-container.h"
#include "ns3/traffic-control-helper.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * Installs a root queue disc, of this module or any other, so that it is the only queue that
 * matters: it replaces the disc that assigning addresses installs, and shrinks the device's own
 * queue to one packet. It works before and after addresses are assigned.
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
        : m_handle(m_helper.SetRootQueueDisc(type, std::forward<Args>(args)...))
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
        m_helper.AddPacketFilter(m_handle, type, std::forward<Args>(args)...);
    }

    /**
     * @param devices Devices of nodes that have the Internet stack.
     * @return The new queue discs.
     */
    QueueDiscContainer Install(const NetDeviceContainer& devices);

    /**
     * Fixes the random streams of this module's discs, and of RED and PIE.
     * @param discs The queue discs.
     * @param stream The first stream to use.
     * @return The number of streams used.
     */
    static int64_t AssignStreams(const QueueDiscContainer& discs, int64_t stream);

  private:
    TrafficControlHelper m_helper; //!< Makes the discs
    uint16_t m_handle;             //!< Names the root disc to m_helper
};

} // namespace ns3

#endif
