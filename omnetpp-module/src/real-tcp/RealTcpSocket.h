// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REALTCPSOCKET_H
#define FAIRAQM_REALTCPSOCKET_H

#include "Payload.h"
#include "fairaqm-real-tcp.h"

#include "inet/transportlayer/contract/tcp/TcpCommand_m.h"

#include <array>
#include <optional>

namespace fairaqm {

class RealTcp;

/// The local address and port, then the peer's.
using Connection = std::tuple<L3Address, uint16_t, L3Address, uint16_t>;

/// One socket of an application: its commands go to Linux, and Linux's events come back as indications.
class RealTcpSocket : private real::SocketObserver
{
  public:
    RealTcpSocket(RealTcp &tcp, int id, const real::SocketOptions &options);

    /// May have RealTcp destroy this socket.
    void handleCommand(const cMessage *command);

    const std::optional<Connection> &getConnection() const { return connection; }

  private:
    enum class State { New, Listening, Connecting, AwaitingAccept, Open };

    void open(const TcpOpenCommand &command, bool isActive);
    void adopt(std::unique_ptr<real::Socket> accepted);
    void claimPayload();
    void accept();
    void send(const Packet *packet);
    void close();
    void setOption(const cObject *option);
    void write();
    void read(int64_t most);
    void handOver();
    void emitState();
    template <typename Info>
    Info *describe() const;
    void indicate(TcpStatusInd kind, TcpCommand *info = new TcpCommand()) const;
    void end(TcpStatusInd kind);

    void OnConnected() override;
    void OnAccepted(std::unique_ptr<real::Socket> accepted) override;
    void OnReadable() override { handOver(); }
    void OnWritable() override { write(); }
    void OnProgress() override;
    void OnPeerClosed() override;
    void OnClosed() override;
    void OnFailed(real::Failure failure) override;

    RealTcp &tcp;
    const int id;
    real::SocketOptions options;
    State state = State::New;
    std::unique_ptr<real::Socket> socket;
    std::optional<Connection> connection;
    std::shared_ptr<Payload> payload;
    /// The bytes that Linux has taken.
    int64_t written = 0;
    /// The application asked to hear when fewer bytes than this are queued.
    int64_t queueLimit = 0;
    bool isQueueFull = false;
    /// From INET 4.6 on, an application may ask for data itself. Until it does, the data stays in Linux.
    bool readsAtOnce = true;
    int64_t requestedBytes = 0;
    bool forks = false;
    bool isClosing = false;
    bool isShutDown = false;
    bool hasPeerClosed = false;
    bool hasToldOfPeer = false;
    bool hasClosed = false;
    cNamedObject label;
    std::array<int64_t, 3> emitted{};
};

} // namespace fairaqm

#endif
