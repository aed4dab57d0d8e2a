#pragma once

#include <string>
#include <string_view>

// Dates as days since 1970-01-01 UTC. The readers give NaN for anything else.
namespace nngp::inline table {

inline constexpr double kSecondsPerDay = 86400;

// 2024-02-01, with or without a time and zone, or 2024-02 for the first of the month.
double read_iso_date(std::string_view text);

// 20240201.
double read_compact_date(std::string_view text);

// Whether it has the digits of 2024-02, or of 20240201, be it a date or not.
bool is_spelt_as_month(std::string_view text);
bool is_spelt_as_compact_date(std::string_view text);

// 2024-02-01, with the time of day unless it is midnight. The seconds have as few decimals as give
// back `days`, to its last bit or the one before.
std::string format_date(double days);

}  // namespace nngp::inline table
