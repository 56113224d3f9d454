// SPDX-License-Identifier: MIT

// Private to the module: what lies above and below a queue disc.

#ifndef FAIRAQM_LINK_H
#define FAIRAQM_LINK_H

#include "ns3/net-device.h"
#include "ns3/tbf-queue-disc.h"

#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace ns3
{

/// The way from a queue disc to the wire: its parents and its device.
class FairaqmLink
{
  public:
    /**
     * @param disc A queue disc, root or child.
     * @return Its link; null where it is on no device.
     */
    static std::unique_ptr<FairaqmLink> Find(const QueueDisc& disc);

    /// @return The least rate of the device and the shapers in bit/s, or 0 where none has one.
    uint64_t GetRate() const;

    /// @return Whether the disc can count on all of that rate.
    bool IsRateExact() const;

    /// @return What keeps the disc from doing its job here, each with its cure.
    std::vector<std::string> GetFaults() const;

    /**
     * Reads the rates again. ns-3 does not announce a change of an attribute.
     * @return Whether one of them has changed.
     */
    bool Refresh();

  private:
    static constexpr uint64_t UNLIMITED = std::numeric_limits<uint64_t>::max(); //!< No known rate

    /**
     * @param object A device or a channel.
     * @param accessor That of its DataRate, or null.
     * @return Its rate; UNLIMITED where it has none, or 0.
     */
    static uint64_t ReadRate(const Object& object, const AttributeAccessor* accessor);

    /**
     * @param device The device.
     * @param path The discs from this one up to the root.
     */
    FairaqmLink(Ptr<NetDevice> device, const std::vector<const QueueDisc*>& path);

    NetDevice* m_device;                         //!< Not owned: it leads back to the disc
    Ptr<const AttributeAccessor> m_rateAccessor; //!< Reads the device's rate, if it has one
    std::vector<const TbfQueueDisc*> m_shapers;  //!< The token buckets above
    uint64_t m_deviceRate{UNLIMITED};            //!< As last read
    uint64_t m_shapedRate{UNLIMITED};            //!< As last read
    size_t m_txQueueCount{0};                    //!< 0 for a device without flow control
    size_t m_txQueue{0};                         //!< The one that the disc feeds, below Mq
    bool m_isBelowMq{false};                     //!< Whether the root has a child per queue
    bool m_isBelowScheduler{false};              //!< Whether a parent serves others too
    bool m_isBelowUnknown{false};                //!< Whether a parent might hold packets back
};

} // namespace ns3

#endif
