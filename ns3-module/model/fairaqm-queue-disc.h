// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_QUEUE_DISC_H
#define FAIRAQM_QUEUE_DISC_H

#include "fairaqm-settings.h"

#include "ns3/queue-disc.h"
#include "ns3/random-variable-stream.h"
#include "ns3/traced-value.h"

#include <optional>
#include <vector>

struct FairaqmPacket;
struct FairaqmQueue;
struct FairaqmVerdict;

namespace ns3
{

class FairaqmFifo;
class FairaqmLink;
class LogComponent;

/**
 * @ingroup fairaqm
 *
 * The base of all the module's queue discs: one internal queue, with every decision left to the
 * library. Each scheme adds its parameters as attributes and its state as trace sources. Attributes
 * can change during a run. A change that is refused prints its reason and leaves the disc as it
 * was.
 */
class FairaqmQueueDisc : public QueueDisc, public FairaqmSettings
{
  public:
    /// @return The object TypeId.
    static TypeId GetTypeId();

    ~FairaqmQueueDisc() override;

    /**
     * Fixes the random stream from which the scheme is seeded. Call it before the simulation.
     * @param stream The first stream to use.
     * @return The number of streams used, 1.
     */
    int64_t AssignStreams(int64_t stream);

    /// @return The scheme's state, in the order of its trace sources; empty before the start.
    std::vector<double> GetState() const;

    // Reasons for dropping and marking packets
    static constexpr const char* OVERFLOW_DROP = "overflow";     //!< The buffer was full
    static constexpr const char* EARLY_DROP = "early";           //!< By a random draw
    static constexpr const char* FORCED_DROP = "forced";         //!< At a probability of 1
    static constexpr const char* POLICED_DROP = "policed";       //!< Beyond CPQ's allowance
    static constexpr const char* OVER_SHARE_DROP = "over-share"; //!< Beyond the flow's share
    static constexpr const char* MATCHED_DROP = "matched";       //!< By CHOKe's comparison
    static constexpr const char* DELAYED_DROP = "delayed";       //!< By CoDel, for its wait

  protected:
    /**
     * @param scheme The library's name for the scheme.
     * @param log Where each packet's class and verdict go; by default the component Fairaqm.
     */
    explicit FairaqmQueueDisc(const char* scheme, const LogComponent* log = nullptr);

    /**
     * Adds MaxSize, and a scheme's attributes and trace sources.
     * @param tid The type of a class that derives from this one.
     * @param scheme The library's name for the scheme.
     * @return tid
     */
    static TypeId AddScheme(TypeId tid, const char* scheme);

    void NotifyConstructionCompleted() override;
    void DoDispose() override;

  private:
    class StateAccessor;

    bool DoEnqueue(Ptr<QueueDiscItem> item) override;
    Ptr<QueueDiscItem> DoDequeue() override;
    Ptr<const QueueDiscItem> DoPeek() override;
    bool CheckConfig() override;
    void InitializeParams() override;
    int32_t Reconfigure() override;
    Ptr<const AttributeValue> GetChosenValue(const FairaqmParameter& param) const override;

    /**
     * @param config Receives the attributes, and whether packet filters give the classes.
     * @return The library's status.
     */
    int32_t MakeQueueConfig(std::shared_ptr<FairaqmConfig>& config) const;

    /**
     * Sets the capacity.
     * @param size The capacity, or 0 to leave it to the scheme.
     * @return Whether it was taken.
     */
    bool SetCapacity(QueueSize size);

    /// @return The capacity. An accessor needs its getter and setter in one class.
    QueueSize GetCapacity() const;

    /**
     * @param seed The seed, or 0 to draw one.
     * @return Whether it was taken.
     */
    bool SetSeed(uint64_t seed);

    /// @return The seed, or 0 where it is drawn.
    uint64_t GetSeed() const;

    /**
     * Takes up the changes that nobody announces: the link's, and a call of SetMaxSize.
     * @param now The time in nanoseconds.
     */
    void LookAround(uint64_t now);

    /// Takes the capacity that the scheme works with, which it may have chosen itself.
    void FollowCapacity();

    /**
     * Takes in an arrival, for a scheme that chooses the next packet itself.
     * @param item The arrival.
     * @param facts What the scheme reads of it.
     * @return Whether it is still queued.
     */
    bool Admit(const Ptr<QueueDiscItem>& item, const FairaqmPacket& facts);

    /// @return Whether such a scheme has chosen the next packet, now or at an earlier peek.
    bool Choose();

    /// @return The packet that such a scheme sends next, or null.
    Ptr<QueueDiscItem> SendChosen();

    /**
     * @param tickets The queued packets to drop.
     * @param reason Why they are dropped.
     */
    void Discard(const std::vector<uint32_t>& tickets, const char* reason);

    /**
     * @param facts An arrival.
     * @param verdict What becomes of it.
     */
    void LogVerdict(const FairaqmPacket& facts, const FairaqmVerdict& verdict) const;

    /**
     * Writes the label that the scheme passes a packet on with.
     * @param packet A packet that was just enqueued.
     * @param label The label that it came with.
     */
    void Relabel(Packet& packet, double label) const;

    /// Brings the trace sources up to date.
    void TraceState();

    const LogComponent& m_log;            //!< That of the disc's type
    bool m_shrinksDeviceQueue{true};      //!< Whether to shrink a device queue of the default size
    Ptr<UniformRandomVariable> m_random;  //!< Gives the seed
    uint64_t m_seed{0};                   //!< The seed, where the user fixed it
    std::shared_ptr<FairaqmQueue> m_core; //!< The scheme
    Ptr<FairaqmFifo> m_fifo;              //!< The one internal queue
    std::unique_ptr<FairaqmLink> m_link;  //!< Null for a disc on no device
    QueueSize m_askedCapacity;            //!< What the user set; 0 leaves it to the scheme
    QueueSize m_capacity;                 //!< What the scheme works with
    QueueSize m_fifoLimit;                //!< What the internal queue was told
    uint64_t m_nextLook{0};               //!< When to look around again, in nanoseconds
    uint32_t m_reads{0};                  //!< The costly facts that the scheme needs
    TypeId m_tagType;                     //!< The tags of the scheme's edge meter, if it has one
    uint32_t m_labelKind{0};              //!< The library's number for the labels in them
    uint32_t m_signalsToExamine{100};     //!< How many more drops and marks the library is shown
    bool m_isScheduler{false};            //!< Whether the scheme chooses the next packet
    std::optional<uint32_t> m_chosen;     //!< The ticket of the packet that it has chosen
    bool m_hasFilters{false};             //!< Whether the classes are given
    std::vector<TracedValue<double>> m_state; //!< The scheme's gauges
    bool m_isStateTraced{false};              //!< Whether anyone listens to them
};

} // namespace ns3

#endif
