// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REALTCP_H
#define FAIRAQM_REALTCP_H

#include "RealTcpSocket.h"

#include "inet/transportlayer/base/TransportProtocolBase.h"

namespace fairaqm {

/// See the NED documentation.
class RealTcp : public TransportProtocolBase, private real::Host
{
  public:
    ~RealTcp() override;

    /// Boots Linux at the first call, as most nodes never need it.
    real::Stack &getStack();
    /// The address of the interface that leads to a peer.
    L3Address findSourceFor(const L3Address &destination);

    RealTcpSocket &addSocket(int id, const real::SocketOptions &options);
    void removeSocket(int id);
    /// The payload is kept from a connection's first SYN on, as data may come before it is accepted.
    std::shared_ptr<Payload> claimPayload(const Connection &connection);

  protected:
    void initialize(int stage) override;
    void handleSelfMessage(cMessage *) override { stack->Wake(); }
    void handleUpperCommand(cMessage *command) override;
    void handleUpperPacket(Packet *packet) override { handleUpperCommand(packet); }
    void handleLowerPacket(Packet *packet) override;
    /// From INET 4.7 on, ICMP errors come as commands. Linux is told of none.
    void handleLowerCommand(cMessage *command) override { delete command; }
    void handleStartOperation(LifecycleOperation *) override {}
    void handleStopOperation(LifecycleOperation *) override { powerOff(); }
    void handleCrashOperation(LifecycleOperation *) override { powerOff(); }

  private:
    int64_t Now() const override;
    void Transmit(const real::Segment &segment) override;
    void WakeAt(int64_t time) override;

    Payload *findPayload(const Connection &connection, bool isSyn);
    void powerOff();

    real::StackSettings stackSettings;
    real::SocketOptions socketOptions;
    bool computesChecksums = false;
    cMessage timer{"wake"};
    std::map<Connection, std::shared_ptr<Payload>> payloads;
    std::map<int, std::unique_ptr<RealTcpSocket>> sockets;
    std::unique_ptr<real::Stack> stack;
};

} // namespace fairaqm

#endif
