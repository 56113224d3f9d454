// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_NSC_LIBRARY_H
#define FAIRAQM_NSC_LIBRARY_H

#include "nsc-abi.h"

namespace fairaqm::real
{

/// A copy of the library at NSC_LIBRARY that has room for one more instance. Copies stay loaded.
const abi::Exports& LibraryWithRoom();

} // namespace fairaqm::real

#endif
