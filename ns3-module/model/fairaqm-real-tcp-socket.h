// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_REAL_TCP_SOCKET_H
#define FAIRAQM_REAL_TCP_SOCKET_H

#include "fairaqm-real-tcp-protocol.h"

#include "ns3/nstime.h"
#include "ns3/packet.h"
#include "ns3/socket.h"
#include "ns3/traced-callback.h"

#include <deque>

namespace ns3
{

/// Zeros stay virtual, as in the packets of ns-3's own applications.
Ptr<Packet> MakePayload(const uint8_t* bytes, size_t size);

/**
 * @ingroup fairaqm
 *
 * A TCP socket of Linux's, which calls an application back as ns-3's own would. It is no TcpSocket,
 * whose attributes it could not honour. Its TypeId is ns3::LinuxTcpSocket or ns3::NscSocket.
 */
class RealTcpSocket : public Socket, public fairaqm::real::SocketObserver
{
  public:
    static TypeId GetTypeId();
    static TypeId GetTypeIdOf(fairaqm::real::Kind kind);

    RealTcpSocket() = default;
    /// Copies what an accepted socket inherits from its listener.
    RealTcpSocket(const RealTcpSocket& listener);

    void Attach(Ptr<RealTcp> tcp);

    SocketErrno GetErrno() const override;
    SocketType GetSocketType() const override;
    Ptr<Node> GetNode() const override;
    int Bind() override;
    int Bind6() override;
    int Bind(const Address& address) override;
    void BindToNetDevice(Ptr<NetDevice> device) override;
    int Listen() override;
    int Connect(const Address& address) override;
    int Close() override;
    int ShutdownSend() override;
    int ShutdownRecv() override;
    uint32_t GetTxAvailable() const override;
    int Send(Ptr<Packet> packet, uint32_t flags) override;
    int SendTo(Ptr<Packet> packet, uint32_t flags, const Address&) override;
    uint32_t GetRxAvailable() const override;
    Ptr<Packet> Recv(uint32_t maxSize, uint32_t flags) override;
    Ptr<Packet> RecvFrom(uint32_t maxSize, uint32_t flags, Address& from) override;
    int GetSockName(Address& address) const override;
    int GetPeerName(Address& address) const override;
    bool SetAllowBroadcast(bool isAllowed) override;
    bool GetAllowBroadcast() const override;

  private:
    enum class State
    {
        FRESH,
        LISTENING,
        CONNECTING,
        OPEN,
        ENDED,
    };

    void DoDispose() override;

    void OnConnected() override;
    void OnAccepted(std::unique_ptr<fairaqm::real::Socket> socket) override;
    void OnReadable() override;
    void OnWritable() override;
    void OnProgress() override;
    void OnPeerClosed() override;
    void OnClosed() override;
    void OnFailed(fairaqm::real::Failure) override;

    void SetSegmentSize(uint32_t bytes);
    uint32_t GetSegmentSize() const;
    void SetSegmentLifetime(double seconds);
    double GetSegmentLifetime() const;

    void ReleaseClaim();
    int Fail(SocketErrno error);
    void Open();
    void Configure();
    /// Moves what waits into the kernel, and then the FIN if it is due.
    void Drain();
    void OfferRoom();
    void Trace();
    void Abort();
    void End();
    void Retire();

    std::string m_congestionControl;
    std::string m_nodesControl;
    uint32_t m_segmentSize{0};
    uint32_t m_receiveWindow{0};
    bool m_noDelay{false};
    bool m_abortsOnClose{false};

    Ptr<RealTcp> m_tcp;
    uint64_t m_number{0};
    std::unique_ptr<fairaqm::real::Socket> m_socket;
    State m_state{State::FRESH};
    mutable SocketErrno m_errno{ERROR_NOTERROR};
    fairaqm::real::Endpoint m_local{0, 0};
    std::optional<fairaqm::real::Endpoint> m_claim;

    /// ns-3's applications expect a packet to be taken whole, and Linux takes what fits.
    std::deque<Ptr<Packet>> m_waiting;
    uint32_t m_waitingRoom{0};
    uint32_t m_waitingBytes{0};
    bool m_isKernelFull{false};
    bool m_isDraining{false};
    uint64_t m_reportedBytes{0};

    bool m_isSendShut{false};
    bool m_isReceiveShut{false};
    bool m_closesAfterPeer{false};
    bool m_hasPeerClosed{false};

    uint32_t m_window{0};
    uint32_t m_threshold{0};
    Time m_rtt;
    TracedCallback<uint32_t, uint32_t> m_windowTrace;
    TracedCallback<uint32_t, uint32_t> m_thresholdTrace;
    TracedCallback<Time, Time> m_rttTrace;
};

} // namespace ns3

#endif
