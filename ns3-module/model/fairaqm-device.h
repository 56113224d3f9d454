// SPDX-License-Identifier: MIT

// Private to the module: the queues inside devices, found by attributes so as to link no device.

#ifndef FAIRAQM_DEVICE_H
#define FAIRAQM_DEVICE_H

#include "ns3/net-device.h"
#include "ns3/queue.h"

#include <string>
#include <vector>

namespace ns3
{

/// A queue inside a device, which lies below any queue disc.
struct FairaqmDeviceQueue
{
    /// @return Whether its size is the one that ns-3 gives unasked.
    bool HasDefaultSize() const;

    /// @return Whether it now holds no more than is needed. A busy queue cannot be shrunk.
    bool Shrink() const;

    Ptr<QueueBase> queue; //!< The queue
    uint32_t needed;      //!< The packets that it must hold for the device to run at full speed
    std::string setting;  //!< How to set its size, in words
};

/**
 * @param device Any device.
 * @return Its queues, by the index of their transmission queue; none for an unknown device.
 */
std::vector<FairaqmDeviceQueue> FairaqmFindDeviceQueues(Ptr<NetDevice> device);

/**
 * @param device Any device.
 * @return Its node's number and its own, in words.
 */
std::string FairaqmNameOf(const NetDevice& device);

} // namespace ns3

#endif
