// SPDX-License-Identifier: MIT

// Private to the module: what lies above and below a queue disc.

#ifndef FAIRAQM_LINK_H
#define FAIRAQM_LINK_H

#include "fairaqm-device.h"
#include "fairaqm.h"

#include "ns3/net-device-queue-interface.h"
#include "ns3/tbf-queue-disc.h"

#include <memory>
#include <string>
#include <vector>

namespace ns3
{

/// Aggregated to a device whose DataRate is set for each frame, and so says nothing of the link.
class FairaqmStatedRate : public Object
{
  public:
    /// @return The object TypeId.
    static TypeId GetTypeId();

    DataRate rate;      //!< The link's
    bool isMean{false}; //!< Whether it holds only in the long run
};

/// The way from a queue disc to the wire: its parents and its device.
class FairaqmLink
{
  public:
    /**
     * @param disc A queue disc, root or child.
     * @return Its link; null where it is on no device.
     */
    static std::unique_ptr<FairaqmLink> Find(const QueueDisc& disc);

    /// @return The facts as they are now. ns-3 does not announce a change of an attribute.
    FairaqmLinkFacts Describe() const;

    /// Shrinks the device's queue, where it has ns-3's default size and no byte queue limits.
    void ShrinkDefaultQueue() const;

    /// @return The node and the device, in words.
    std::string Name() const;

    /// @return How to shorten the device's queue, in words.
    std::string NameShortQueue() const;

  private:
    /**
     * @param device The device.
     * @param path The discs from this one up to the root.
     */
    FairaqmLink(Ptr<NetDevice> device, const std::vector<const QueueDisc*>& path);

    /// @return Whether the device has a known queue that no byte queue limits keep short.
    bool HasOpenQueue() const;

    NetDevice* m_device;                         //!< Not owned: it leads back to the disc
    Ptr<const AttributeAccessor> m_rateAccessor; //!< Reads the device's rate, if that can change
    Ptr<const FairaqmStatedRate> m_stated;       //!< Takes its place, where the device has one
    uint64_t m_fixedRate{0};                     //!< The rate otherwise; 0 for none
    std::vector<const TbfQueueDisc*> m_shapers;  //!< The token buckets above
    uint32_t m_flags{0};                         //!< FAIRAQM_LINK_ bits
    Ptr<NetDeviceQueue> m_txQueue;               //!< The one that the disc feeds, or null
    FairaqmDeviceQueue m_below{};                //!< The device's queue behind it, if it is known
};

} // namespace ns3

#endif
