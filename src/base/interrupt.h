#pragma once

#include <exception>

namespace nngp {

// Ctrl-C or SIGTERM arrived: exit status 130.
class Interrupted : public std::exception {};

// After this a signal only raises a flag, so no file is left half written.
void catch_interrupts();

void throw_if_interrupted();

}  // namespace nngp
