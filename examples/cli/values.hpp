#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

/// Reads the values of flags, and spells values for people. Each parser throws an InputError.
namespace cbsp::cli {

/// A finite number with a decimal point.
double parse_number(std::string_view text);
double parse_positive(std::string_view text);
double parse_non_negative(std::string_view text);
/// "12.5%" or the same as 0.125, under 100%. `what` and `example` are for the error.
double parse_share(std::string_view text, std::string_view what, std::string_view example);
Index parse_count(std::string_view text, Index least = 1);

/// A number and one of the units s, min, h and d, such as "30s" or "1.5h". Zero is allowed.
std::chrono::duration<double> parse_time(std::string_view text);
/// The same, in whole seconds.
std::chrono::seconds parse_seconds(std::string_view text);

/// The parts between the separators, without the blanks around them.
std::vector<std::string> split(std::string_view text, char separator = ',');

std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
std::string fixed(double value, int decimals);
/// At least four significant digits, without an exponent where it can.
std::string rounded(double value);
std::string percent(double share, int decimals = 1);
/// At least three significant digits, and never an exponent.
std::string three_digits(double value);
/// "4.48 kg", or under a kilogram "98.2 g".
std::string spell_mass(double kilograms);
using water::spell_time;
/// The time of day so long after a midnight: "06:30".
std::string spell_clock(water::Seconds time);
/// "1 station", "2 stations".
std::string counted(Index count, std::string_view noun);

}  // namespace cbsp::cli
