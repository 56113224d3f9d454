// SPDX-License-Identifier: MIT

#include "Compatibility.h"

#include "inet/common/ModuleAccess.h"
#include "inet/transportlayer/tcp/TcpSackRexmitQueue.h"
#include "inet/transportlayer/tcp/TcpSendQueue.h"
#include "inet/transportlayer/tcp/flavours/DcTcp.h"
#include "inet/transportlayer/tcp/flavours/TcpNewReno.h"
#include "inet/transportlayer/tcp/flavours/TcpReno.h"
#include "inet/transportlayer/tcp/flavours/TcpTahoe.h"
#include "inet/transportlayer/tcp/flavours/TcpVegas.h"
#include "inet/transportlayer/tcp/flavours/TcpWestwood.h"

namespace fairaqm {

static constexpr uint32_t TIMESTAMP_BYTES = 12;

/// INET keeps the timers of a connection's handshake to itself and its subclasses.
struct Handshake : tcp::TcpConnection {
    static constexpr auto resendTimer = &Handshake::synRexmitTimer;
    static constexpr auto giveUpTimer = &Handshake::connEstabTimer;
};

/// One of INET's algorithms, with the scenario's values in place of those that INET compiles in.
template <typename Algorithm>
class Pinned : public Algorithm
{
  public:
    ~Pinned() override
    {
        if (synSent.isScheduled()) {
            this->conn->cancelEvent(&synSent);
        }
    }

    void initialize() override
    {
        Algorithm::initialize();
        const cModule *traffic = getContainingNode(this->conn)->getSubmodule("app", 0);
        initialWindow = traffic->par("initialWindow");
        minRto = traffic->par("minRto");
        delayedAck = traffic->par("delayedAck");
        quickAcksLeft = quickAcks = traffic->par("quickAcks");
        // The connection sends its SYN later in this event, and tells its algorithm nothing of it.
        cMethodCallContextSwitcher context(this->conn);
        synSent.setContextPointer(this->conn);
        this->conn->scheduleAfter(0, &synSent);
    }

    /// RFC 6298, section 2.1: a SYN's first timeout is 1 s, where INET has 3 s and gives up
    /// after 75.
    void processTimer(cMessage *timer, tcp::TcpEventCode &event) override
    {
        if (timer != &synSent) {
            return Algorithm::processTimer(timer, event);
        }
        if (cMessage *resend = this->conn->*Handshake::resendTimer; resend && resend->isScheduled()) {
            this->conn->rescheduleAfter(this->state->syn_rexmit_timeout = 1, resend);
            this->conn->cancelEvent(this->conn->*Handshake::giveUpTimer);
        }
    }

    void established(bool active) override
    {
        Algorithm::established(active);
        if (this->state->syn_rexmit_count > 0) {
            return;
        }
        this->state->snd_cwnd = initialWindow * this->state->snd_mss;
        // INET does not measure the handshake, and would wait 3 s for lost first data.
        const simtime_t roundTrip = simTime() - synSent.getArrivalTime();
        this->state->rexmit_timeout = roundTrip + std::max(minRto, 2 * roundTrip);
    }

    void receivedOutOfOrderSegment() override
    {
        quickAcksLeft = quickAcks;
        Algorithm::receivedOutOfOrderSegment();
    }

    /// After a timeout, INET's fast retransmit skips what was SACKed or resent, and fails where
    /// that is all the rest. The timeout's work is done then.
    void receivedDuplicateAck() override
    {
        noteLoneFin();
        auto &state = *this->state;
        if (state.sack_enabled && state.afterRto) {
            const uint32_t skipped =
                this->conn->getRexmitQueue()->checkRexmitQueueForSackedOrRexmittedSegments(state.snd_una);
            state.afterRto = this->conn->getSendQueue()->getBytesAvailable(state.snd_una + skipped) > 0;
        }
        Algorithm::receivedDuplicateAck();
    }

    void receivedDataAck(uint32_t firstAcknowledged) override
    {
        noteLoneFin();
        Algorithm::receivedDataAck(firstAcknowledged);
        keepOneSegment();
    }

    void receiveSeqChanged() override
    {
        if (quickAcksLeft > 0) {
            quickAcksLeft--;
            this->state->ack_now = true;
        }
        const bool wasWaiting = this->delayedAckTimer->isScheduled();
        Algorithm::receiveSeqChanged();
        if (!wasWaiting && this->delayedAckTimer->isScheduled()) {
            this->conn->rescheduleAfter(delayedAck, this->delayedAckTimer);
        }
    }

  protected:
    /// After a pause INET falls back to its own initial window, and it takes the time before a
    /// connection's first data for such a pause.
    bool sendData(bool sendCommandInvoked) override
    {
        auto &state = *this->state;
        keepOneSegment();
        if (!this->conn->isSendQueueEmpty() && simTime() - state.time_last_data_sent > state.rexmit_timeout) {
            state.snd_cwnd = std::min(state.snd_cwnd, initialWindow * state.snd_mss);
            state.time_last_data_sent = simTime();
        }
        const bool hasResent = resendLastData();
        // The data's short last segment goes at once, as on the other stacks. Only Nagle's
        // algorithm keeps INET from also sending a short one at the end of each window.
        state.nagle_enabled = this->conn->getSendQueue()->getBytesAvailable(state.snd_una) >
                              std::min(state.snd_wnd, state.snd_cwnd);
        const bool hasSent = Algorithm::sendData(sendCommandInvoked);
        state.nagle_enabled = true;
        return hasSent || hasResent;
    }

    /// After a timeout INET counts the bytes to send before it skips those that were SACKed, and
    /// fails where that takes it past the end of the data. So those go one segment at a time.
    bool resendLastData()
    {
        auto &state = *this->state;
        bool hasSent = false;
        while (state.sack_enabled && state.afterRto &&
               this->conn->getSendQueue()->getBytesAvailable(state.snd_max) < state.snd_cwnd) {
            // The end of all that was sent may be a lone FIN, which lies beyond the scoreboard.
            if (state.snd_nxt != state.snd_max) {
                state.snd_nxt +=
                    this->conn->getRexmitQueue()->checkRexmitQueueForSackedOrRexmittedSegments(state.snd_nxt);
            }
            state.afterRto = tcp::seqLess(state.snd_nxt, state.snd_max);
            // With room for the timestamps' bytes as well, INET would try a second segment.
            const uint32_t payload = state.snd_mss - (state.ts_enabled ? TIMESTAMP_BYTES : 0);
            const uint32_t oneMore = state.snd_nxt - state.snd_una + payload;
            if (!state.afterRto || !this->conn->sendData(std::min(state.snd_cwnd, oneMore))) {
                break;
            }
            hasSent = true;
        }
        return hasSent;
    }

    /// RFC 6298, sections 2.2 and 2.3, with the least timeout on top of the round trip as in Linux.
    void rttMeasurementComplete(simtime_t sent, simtime_t acknowledged) override
    {
        auto &state = *this->state;
        if (state.srtt == SIMTIME_ZERO) {
            state.srtt = acknowledged - sent;
            state.rttvar = state.srtt / 2;
        }
        Algorithm::rttMeasurementComplete(sent, acknowledged);
        state.rexmit_timeout = state.srtt + std::max(minRto, 4 * state.rttvar);
    }

    /// No giving up: a flow that a policer shuts out for a while must come back.
    void processRexmitTimer(tcp::TcpEventCode &event) override
    {
        auto &state = *this->state;
        state.rexmit_count = 0;
        // INET's server fails where one segment both ends the handshake and closes.
        const bool isClosing = state.send_fin;
        if (state.snd_una == state.iss + 1 &&
            this->conn->getSendQueue()->getBytesAvailable(state.snd_una) > 0) {
            state.send_fin = false;
        }
        Algorithm::processRexmitTimer(event);
        state.send_fin = isClosing;
    }

  private:
    /// INET halves a window at each echo of congestion, down to one byte.
    void keepOneSegment()
    {
        auto &state = *this->state;
        if (state.snd_cwnd < state.snd_mss) {
            state.snd_cwnd = state.snd_mss;
            this->conn->emit(cComponent::registerSignal("cwnd"), state.snd_cwnd);
        }
    }

    /// INET leaves a FIN without data off SACK's scoreboard, and then reads past its end, at times
    /// for ever.
    void noteLoneFin()
    {
        const auto &state = *this->state;
        auto *scoreboard = const_cast<tcp::TcpSackRexmitQueue *>(this->conn->getRexmitQueue());
        if (state.sack_enabled && state.snd_una != state.snd_max &&
            scoreboard->getBufferEndSeq() + 1 == state.snd_max) {
            scoreboard->enqueueSentData(state.snd_max - 1, state.snd_max);
        }
    }

    cMessage synSent{"SYN-SENT"};
    uint32_t initialWindow = 1;
    simtime_t minRto;
    simtime_t delayedAck;
    int quickAcks = 0;
    int quickAcksLeft = 0;
};

#define FAIRAQM_PIN(name, Algorithm)                                                                         \
    class Pinned##name : public Pinned<tcp::Algorithm>                                                       \
    {                                                                                                        \
    };                                                                                                       \
    Register_Class(Pinned##name)

FAIRAQM_PIN(Reno, TcpReno);
FAIRAQM_PIN(NewReno, TcpNewReno);
FAIRAQM_PIN(Tahoe, TcpTahoe);
FAIRAQM_PIN(Vegas, TcpVegas);
FAIRAQM_PIN(Westwood, TcpWestwood);
FAIRAQM_PIN(DcTcp, DcTcp);

} // namespace fairaqm
