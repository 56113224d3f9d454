// SPDX-License-Identifier: MIT

// Private to the module: what a program asks of ns-3's own TCP, on a node that runs a real TCP.

#ifndef FAIRAQM_REAL_TCP_NATIVE_H
#define FAIRAQM_REAL_TCP_NATIVE_H

#include "fairaqm-real-tcp.h"

#include "ns3/node.h"

#include <string>

namespace ns3::nativetcp
{

/// Warns of each changed default. Other nodes may be what it is meant for, so this is no error.
void WarnOfDefaults();

/**
 * Warns of what was set for this node's own TCP and cannot be honoured.
 * @param node A node that runs a real TCP.
 * @param kind Its stack.
 * @return Linux's name for the SocketType that was set for this node, or an empty text.
 */
std::string AdoptSettings(Ptr<Node> node, fairaqm::real::Kind kind);

/// @return The default of ns3::TcpSocket::SndBufSize.
uint32_t GetSendBufferSize();

/**
 * Has the node's own TCP abort with the cause if it sends, as no answer would reach it.
 * @param node A node that runs a real TCP.
 */
void Silence(Ptr<Node> node);

/**
 * Warns if the node's own TCP has a socket, which could be waiting for a connection.
 * @param node A node that runs a real TCP.
 */
void WarnOfSockets(Ptr<Node> node);

} // namespace ns3::nativetcp

#endif
