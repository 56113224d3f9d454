// SPDX-License-Identifier: MIT

#include "Compatibility.h"

#include "inet/common/Simsignals.h"
#include "inet/common/packet/Packet.h"
#include "inet/networklayer/common/EcnTag_m.h"

namespace fairaqm {

class MarkCounter : public cSimpleModule, public cListener
{
  protected:
    void initialize() override
    {
        getModuleByPath("^.server.ipv4.ip")->subscribe(packetSentToUpperSignal, this);
    }

    using cListener::receiveSignal;

    void receiveSignal(cComponent *, simsignal_t, cObject *packet, cObject *) override
    {
        marks +=
            static_cast<Packet *>(packet)->getTag<EcnInd>()->getExplicitCongestionNotification() == IP_ECN_CE;
    }

    using cListener::finish;

    void finish() override { recordScalar("received", marks); }

  private:
    int marks = 0;
};

Define_Module(MarkCounter);

} // namespace fairaqm
