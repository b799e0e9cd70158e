#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <filesystem>
#include <string_view>

namespace cbsp::water {

/// Whether the bytes start as EPANET's binary .out file does.
CBSP_ENTRY bool is_epanet_out(std::string_view bytes);

/// The hydraulics at each report time in the bytes of EPANET's binary .out file. Throws an
/// InputError if they are cut short or belong to another network. `name` is for the messages.
CBSP_ENTRY Hydraulics parse_epanet_out(std::string_view bytes, const Network& network,
                                       std::string_view name = "input");

/// `parse_epanet_out` of a file of up to 2 GiB. It also throws if that cannot be read.
CBSP_ENTRY Hydraulics read_epanet_out(const std::filesystem::path& path, const Network& network);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/imported.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// EPANET's binary results: a prologue, the pumps' energy, a block for each report time and an
/// epilogue. Positions count little-endian words of four bytes.
class OutFile {
 public:
  static bool recognises(std::string_view bytes) {
    return bytes.size() >= 4 && integer(bytes, 0) == magic;
  }

  OutFile(std::string_view bytes, const Network& network) : bytes_{bytes}, network_{network} {
    check_link_ends(network);
    if (!recognises(bytes)) reject("this is no binary .out file of EPANET");
    const Index words = std::ssize(bytes) / 4;
    if (bytes.size() % 4 != 0 || words < header + epilogue || integer(words - 1) != magic) {
      reject("the file is cut short: its closing mark is missing. Did the run finish?");
    }
    check_count("node", integer(2), nodes_);
    check_count("link", integer(4), links_);
    const Index tanks = integer(3), pumps = integer(5);
    // Each node has an ID and an elevation; each link an ID, two ends, a kind, a length and a
    // diameter; each tank its node and area; each pump its energy use; and then comes one charge.
    first_period_ = header + (id + 1) * nodes_ + (id + 5) * links_ + 2 * tanks + 7 * pumps + 1;
    periods_ = integer(words - 3);
    if (tanks < 0 || pumps < 0 || periods_ < 1 ||
        first_period_ + periods_ * period() + epilogue != words) {
      reject("the file is cut short or damaged: its size does not fit its ", periods_,
             " report times");
    }
    if (integer(9) < 0 || integer(9) >= std::ssize(units::flow_units))
      reject("the flow unit ", integer(9), " is unknown");
    if (integer(11) != 0)
      reject("the file holds a statistic, not a time series: set STATISTIC NONE in [TIMES]");
    if (integer(12) != 0)
      reject("the results start after ", integer(12), " s: set REPORT START 0 in [TIMES]");
    if (periods_ > 1 && integer(13) < 1) reject("the report step is ", integer(13), " s");
  }

  Hydraulics read() const {
    const std::vector<Index> nodes = match("node", network_.nodes, ids(header, nodes_));
    const std::vector<Index> links =
        match("link", network_.links, ids(header + id * nodes_, links_));
    const Index ends = header + id * (nodes_ + links_);
    const auto node_id = [&](Index word) -> std::string_view {
      const Index number = integer(word);
      if (number < 1 || number > nodes_)
        reject("the file is damaged: a link ends at node number ", number);
      return network_.nodes[nodes[number - 1]].id;
    };
    for (Index k = 0; k < links_; ++k)
      check_ends(network_, links[k], node_id(ends + k), node_id(ends + links_ + k));
    for (const Node& node : network_.nodes) {
      if (node.kind == NodeKind::tank) check_tank_shape(node);
    }
    Hydraulics result;
    for (Index p = 0; p < periods_; ++p) result.states.push_back(read_period(p, nodes, links));
    if (integer(std::ssize(bytes_) / 4 - 2) != 0) {
      result.warnings.push_back(
          {"out_file_warned", {"the run that wrote the .out file gave warnings: see its report"}});
    }
    return result;
  }

 private:
  static constexpr Index magic = 516114521;
  static constexpr Index header = 221, id = 8, epilogue = 7;  ///< Their lengths, in words.

  static Index integer(std::string_view bytes, Index word) {
    std::uint32_t bits = 0;
    for (Index i = 3; i >= 0; --i)
      bits = bits << 8 | static_cast<unsigned char>(bytes[4 * word + i]);
    return static_cast<std::int32_t>(bits);
  }

  Index integer(Index word) const { return integer(bytes_, word); }
  Index period() const { return 4 * nodes_ + 8 * links_; }

  double real(Index word) const {
    const auto value = std::bit_cast<float>(static_cast<std::int32_t>(integer(word)));
    if (!std::isfinite(value)) reject("the value at byte ", 4 * word, " is not finite");
    return value;
  }

  std::vector<std::string> ids(Index first, Index count) const {
    std::vector<std::string> all;
    for (Index i = 0; i < count; ++i) {
      const std::string_view field = bytes_.substr(4 * (first + id * i), 4 * id);
      all.emplace_back(field.substr(0, field.find('\0')));
    }
    return all;
  }

  HydraulicState read_period(Index p, const std::vector<Index>& nodes,
                             const std::vector<Index>& links) const {
    const units::FlowUnit unit = units::flow_units[integer(9)];
    const Index start = first_period_ + p * period();
    HydraulicState state = blank_state(network_, Seconds{p * integer(13)});
    for (Index i = 0; i < nodes_; ++i) {
      const Index at = nodes[i];
      const Node& node = network_.nodes[at];
      state.demand[at] = real(start + i) * unit.flow();
      state.head[at] = real(start + nodes_ + i) * unit.length();
      if (node.kind != NodeKind::tank) continue;
      state.volume[at] =
          std::max(0.0, curves::tank_volume(node.tank, state.head[at] - node.elevation));
    }
    for (Index k = 0; k < links_; ++k)
      state.flow[links[k]] = real(start + 4 * nodes_ + k) * unit.flow();
    return state;
  }

  std::string_view bytes_;
  const Network& network_;
  Index nodes_ = std::ssize(network_.nodes);
  Index links_ = std::ssize(network_.links);
  Index first_period_ = 0;
  Index periods_ = 0;
};

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY bool is_epanet_out(std::string_view bytes) { return detail::OutFile::recognises(bytes); }

CBSP_ENTRY Hydraulics parse_epanet_out(std::string_view bytes, const Network& network,
                                       std::string_view name) {
  return detail::FilePlace{name, 0}.around([&] { return detail::OutFile{bytes, network}.read(); });
}

CBSP_ENTRY Hydraulics read_epanet_out(const std::filesystem::path& path, const Network& network) {
  return parse_epanet_out(read_bytes(path, std::size_t{2} << 30), network, path.string());
}

}  // namespace cbsp::water

#endif
