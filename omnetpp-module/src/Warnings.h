// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_WARNINGS_H
#define FAIRAQM_WARNINGS_H

#include "Link.h"

namespace fairaqm {

/// Sends the library's log to EV, and its warnings where those of the modules go.
void forwardLibraryLog();

/// Warns in the name of the module that is running. The text is in the library's spelling.
void warn(const std::string &text);

/// Warns of the library's advice, with INET's cure. `link` is the queue's Link.
void advise(void *link, uint32_t code, const char *text);

} // namespace fairaqm

#endif
