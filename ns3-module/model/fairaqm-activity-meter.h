// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_ACTIVITY_METER_H
#define FAIRAQM_ACTIVITY_METER_H

#include "fairaqm-metering.h"

#include "ns3/net-device.h"
#include "ns3/node.h"
#include "ns3/object.h"
#include "ns3/packet.h"
#include "ns3/traced-callback.h"

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * ABC's edge meter. It gives each IP packet an ActivityTag, in place of any earlier one. A tunnel's
 * outer packet keeps the tag of the packet inside it. ActivityMeterHelper installs the meter.
 */
class ActivityMeter : public Object, public FairaqmMetering
{
  public:
    /// @return The object TypeId.
    static TypeId GetTypeId();

    ActivityMeter();

    /**
     * Meters what a node receives and what it sends itself.
     * @param node A node with an IPv4 or IPv6 stack, which keeps the meter alive.
     */
    void Attach(Ptr<Node> node);

    /**
     * Meters what arrives through one device.
     * @param device A device of a node with an IPv4 or IPv6 stack, which keeps the meter alive.
     */
    void Attach(Ptr<NetDevice> device);

    /**
     * Meters and tags one packet, for a model that handles packets outside an IP stack.
     * @param datagram A packet that starts with its IP header.
     */
    void Meter(Ptr<const Packet> datagram);

    /**
     * The signature of the Activity trace source.
     * @param packet The metered packet.
     * @param activity Its activity.
     */
    typedef void (*ActivityCallback)(Ptr<const Packet> packet, double activity);

  private:
    template <typename Ip, typename IpHeader>
    class Tap;

    /**
     * Connects to a node's IP stacks.
     * @param node The node.
     * @param device The one device to meter; null for the whole node.
     */
    void Connect(Ptr<Node> node, const NetDevice* device);

    /**
     * Meters and tags a packet.
     * @param packet The packet.
     * @param facts Its description.
     */
    void Meter(Ptr<const Packet> packet, const FairaqmPacket& facts);

    TracedCallback<Ptr<const Packet>, double> m_activityTrace; //!< Fired for each packet
};

} // namespace ns3

#endif
