// SPDX-License-Identifier: MIT

#include "Plan.h"

#include "inet/common/Simsignals.h"
#include "inet/queueing/base/PacketFilterBase.h"
#include "inet/queueing/queue/PacketQueue.h"

namespace fairaqm {

class BufferLimit : public queueing::PacketFilterBase, private cListener
{
  protected:
    void initialize(int stage) override
    {
        PacketFilterBase::initialize(stage);
        if (stage != INITSTAGE_LOCAL) {
            return;
        }
        queue = getParentModule()->getSubmodule("queue");
        const bool hasDropper = queue->hasPar("dropperClass") && *queue->par("dropperClass").stringValue();
        // Any other queue without parts has its own way to meet a full buffer.
        if (!hasDropper && (queue->hasSubmodules() || typeid(*queue) == typeid(queueing::PacketQueue))) {
            collection = check_and_cast<queueing::IPacketCollection *>(queue);
            queue->subscribe(packetDroppedSignal, this);
        }
    }

    bool matchesPacket(const Packet *packet) const override
    {
        if (!collection) {
            return true;
        }
        const intval_t packets = par("packetCapacity");
        return packets >= 0 ? collection->getNumPackets() < packets
                            : collection->getTotalLength() + packet->getDataLength() <=
                                  b(par("dataCapacity").intValue());
    }

  private:
    using cListener::finish;
    using cListener::receiveSignal;

    void receiveSignal(cComponent *part, simsignal_t, cObject *, cObject *details) override
    {
        auto drop = dynamic_cast<PacketDropDetails *>(details);
        if (part != queue && drop && drop->getReason() == QUEUE_OVERFLOW &&
            !std::exchange(hasReported, true)) {
            report("part-full", par("link").intValue(),
                   part->getFullPath().substr(queue->getFullPath().size() + 1));
        }
    }

    cModule *queue = nullptr;
    /// Null where the queue keeps to its capacity by itself.
    queueing::IPacketCollection *collection = nullptr;
    bool hasReported = false;
};

Define_Module(BufferLimit);

} // namespace fairaqm
