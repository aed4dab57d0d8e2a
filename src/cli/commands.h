#pragma once

#include <string>

#include "base/text.h"

// One function per command. Each returns the exit status, or throws.
namespace nngp::inline cli {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;

// The command line. Each command reads its own part.
struct Arguments {
  std::string config;
  Names assignments;
  std::string out;
  int threads = 0;
  bool quiet = false;
  bool plot = false;

  std::string table;
  std::string target;
  std::string inputs;
  std::string test;
  std::string sheet;
  std::string model;
  int samples = 0;
  bool gradient = false;
  int seed = 0;
  int count = 1;
  std::string goal = "explore";
  std::string candidates;
  Names ranges;
  Names constraints;

  Names varied;
  int jobs = 0;
  std::string shard = "1/1";
  Names folders;
};

int run_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int kernel_command(const Arguments& arguments);
int sweep_command(const Arguments& arguments);
int collect_command(const Arguments& arguments);
int plot_command(const Arguments& arguments);
int fit_command(const Arguments& arguments);
int predict_command(const Arguments& arguments);
int suggest_command(const Arguments& arguments);

// Parses the command line, runs the command, and reports any failure. After an interrupt it does
// not return.
int run_program(int count, const char* const* words);

}  // namespace nngp::inline cli
