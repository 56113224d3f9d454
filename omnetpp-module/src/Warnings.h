// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_WARNINGS_H
#define FAIRAQM_WARNINGS_H

#include <set>
#include <string>

namespace fairaqm {

/// Sends the library's log to EV, and its warnings where those of the modules go.
void forwardLibraryLog();

/// The warnings of one module.
class Warnings
{
  public:
    /// Warns in the name of the module that is running, unless the same was said with other numbers.
    void sayOnce(const std::string &text);

  private:
    std::set<std::string> said;
};

} // namespace fairaqm

#endif
