#include "cli/commands.h"

int main(int argc, char** argv) { return nngp::run_program(argc, argv); }
