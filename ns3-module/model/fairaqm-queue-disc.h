// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_QUEUE_DISC_H
#define FAIRAQM_QUEUE_DISC_H

#include "fairaqm-settings.h"

#include "ns3/queue-disc.h"
#include "ns3/random-variable-stream.h"
#include "ns3/traced-value.h"

#include <vector>

struct FairaqmQueue;

namespace ns3
{

/**
 * @ingroup fairaqm
 *
 * The base of all the module's queue discs: one FIFO, with every decision left to the library.
 * Each scheme adds its parameters as attributes and its state as trace sources.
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

  protected:
    /// @param scheme The library's name for the scheme.
    explicit FairaqmQueueDisc(const char* scheme);

    /**
     * Adds MaxSize, and a scheme's attributes and trace sources.
     * @param tid The type of a class that derives from this one.
     * @param scheme The library's name for the scheme.
     * @return tid
     */
    static TypeId AddScheme(TypeId tid, const char* scheme);

    void DoDispose() override;

  private:
    class Fifo;
    class StateAccessor;

    bool DoEnqueue(Ptr<QueueDiscItem> item) override;
    Ptr<QueueDiscItem> DoDequeue() override;
    Ptr<const QueueDiscItem> DoPeek() override;
    bool CheckConfig() override;
    void InitializeParams() override;

    /**
     * Sets the capacity. Unlike SetMaxSize, it does not ignore a wrong one.
     * @param size The capacity.
     */
    void SetCapacity(QueueSize size);

    /// @return The capacity. An accessor needs its getter and setter in one class.
    QueueSize GetCapacity() const;

    /// Takes the link's rate from the device, and warns of a long queue in it.
    void InspectDevice();

    /// Brings the trace sources up to date.
    void TraceState();

    Ptr<UniformRandomVariable> m_random;      //!< Gives the seed
    uint64_t m_seed{0};                       //!< The seed, where the user fixed it
    std::shared_ptr<FairaqmQueue> m_core;     //!< The scheme
    Ptr<Fifo> m_fifo;                         //!< The one internal queue
    QueueSize m_capacity;                     //!< What the scheme was told
    uint32_t m_reads{0};                      //!< The costly facts that the scheme needs
    std::vector<TracedValue<double>> m_state; //!< The scheme's gauges
    bool m_isStateTraced{false};              //!< Whether anyone listens to them
};

} // namespace ns3

#endif
