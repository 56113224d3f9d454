// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_EDGE_METER_H
#define FAIRAQM_EDGE_METER_H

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
 * The base of the edge meters, such as ActivityMeter. A meter gives each IP packet a tag, in place
 * of an earlier one of its kind. A tunnel's outer packet keeps the tag of the packet inside it.
 */
class FairaqmEdgeMeter : public Object, public FairaqmMetering
{
  public:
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

  protected:
    /// @param meter The library's name for the meter.
    explicit FairaqmEdgeMeter(const char* meter);

    /**
     * Adds a meter's attributes, and the trace source of its readings.
     * @param tid The type of a class that derives from this one.
     * @param meter The library's name for the meter.
     * @return tid
     */
    static TypeId AddMeter(TypeId tid, const char* meter);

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

    TypeId m_tagType;                                       //!< The type of the meter's tags
    TracedCallback<Ptr<const Packet>, double> m_labelTrace; //!< Fired for each packet
};

} // namespace ns3

#endif
