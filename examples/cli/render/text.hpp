#pragma once

#include "table.hpp"

#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <boost/algorithm/string/join.hpp>

#include <chrono>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

/// Numbers, words and tables as people read them.
namespace cbsp::cli {

using boost::algorithm::join;
using water::spell_time;

std::string fixed(double value, int decimals);
/// At least four significant digits, without an exponent where it can.
std::string rounded(double value);
std::string percent(double share, int decimals = 1);
/// At least three significant digits, and never an exponent.
std::string three_digits(double value);
std::string seven_digits(double value);
/// "4.48 kg", or under a kilogram "98.2 g".
std::string spell_mass(double kilograms);
/// The time of day so long after a midnight: "06:30".
std::string spell_clock(water::Seconds time);
/// "1 station", "2 stations".
std::string counted(Index count, std::string_view noun);
/// "J1, J2, J3".
inline std::string listed(const std::vector<std::string>& parts) { return join(parts, ", "); }

inline double hours(std::chrono::duration<double> time) { return time.count() / 3600; }

/// The text with its control characters spelled out, so that an ID cannot steer a terminal.
std::string printable(std::string_view text);

/// Its masses are spelled by `mass`.
std::string cell_text(const Cell& cell, std::string (*mass)(double) = spell_mass);

/// Writes the table in aligned columns.
std::ostream& operator<<(std::ostream& out, const Table& table);

}  // namespace cbsp::cli
