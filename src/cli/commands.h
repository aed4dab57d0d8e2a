#pragma once

#include <string>

#include "base/text.h"

// One function per command. Each returns the exit status, or throws.
namespace nngp {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;
inline constexpr int kExitInterrupted = 130;

// The command line. Each command reads its own part.
struct Arguments {
  std::string config;
  Names assignments;
  std::string out;
  int threads = 0;
  bool quiet = false;
  bool plot = false;
};

int run_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int kernel_command(const Arguments& arguments);

// Parses the command line, runs the command, and reports any failure.
int run_program(int count, const char* const* words);

}  // namespace nngp
