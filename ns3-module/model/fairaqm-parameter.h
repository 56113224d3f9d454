// SPDX-License-Identifier: MIT

// Private to the module: a parameter of the library in ns-3's attribute types.

#ifndef FAIRAQM_PARAMETER_H
#define FAIRAQM_PARAMETER_H

#include "fairaqm.h"

#include "ns3/attribute.h"

#include <string>

namespace ns3
{

/// Marks a value as nobody's choice, which tells a default from an equal value that was set.
struct FairaqmUntouched
{
};

/// Converts the values of one parameter between ns-3 and the library.
class FairaqmParameter
{
  public:
    /**
     * @param scheme The library's name for the queue or meter.
     * @param info The parameter's row in its table.
     */
    FairaqmParameter(const char* scheme, const FairaqmParamInfo& info);

    /// @return The library's name for the parameter.
    std::string GetName() const;

    /// @return What it does, and what is allowed.
    std::string GetHelp() const;

    /// @return The default, as a FairaqmUntouched.
    Ptr<AttributeValue> MakeDefault() const;

    /// @return A new checker. It takes any value of the type: its refusal would not name the range.
    Ptr<const AttributeChecker> MakeChecker() const;

    /**
     * @param config Where to set the parameter.
     * @param value A value that the checker has passed.
     * @return The library's status.
     */
    FairaqmStatus Write(FairaqmConfig* config, const AttributeValue& value) const;

    /**
     * @param queue A queue of the scheme.
     * @return The value that it works with.
     */
    Ptr<AttributeValue> Read(const FairaqmQueue* queue) const;

  private:
    const char* m_scheme;    //!< The library's name for the queue or meter
    FairaqmParamInfo m_info; //!< The row
};

} // namespace ns3

#endif
