#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <array>
#include <cmath>
#include <string>

namespace cbsp::test {
namespace {

/// Lines for [REACTIONS], and the mixing model of every tank.
struct Kinetics {
  const char* reactions;
  const char* mixing = "MIXED";
};

constexpr std::array all_kinetics{
    Kinetics{"Order Bulk 2\nOrder Tank 2\nGlobal Bulk -2"},
    Kinetics{"Order Bulk 0\nOrder Tank 0\nGlobal Bulk -0.6\nGlobal Wall 0"},
    Kinetics{"Order Bulk 1.5\nOrder Tank 3\nGlobal Bulk -1"},
    Kinetics{"Limiting Potential 0.1\nGlobal Bulk -3\nGlobal Wall -0.05"},
    Kinetics{"Order Bulk -1\nOrder Tank -1\nLimiting Potential 6\nGlobal Bulk -5"},
    Kinetics{"Order Wall 0\nGlobal Wall -6\nGlobal Bulk -0.3"},
    Kinetics{"Global Bulk -1", "2COMP 0.3"},
    Kinetics{"Global Bulk -1", "FIFO"},
    Kinetics{"Global Bulk -1", "LIFO"},
    Kinetics{"Order Bulk 2\nOrder Tank 2\nGlobal Bulk -2", "FIFO"}};

/// Net1 or Net3, with its reservoirs at 1 mg/L.
std::string with_kinetics(const std::string& name, const Kinetics& kinetics) {
  std::string added = std::string{"[OPTIONS]\nQuality Chlorine mg/L\n[REACTIONS]\n"} +
                      kinetics.reactions + "\n[MIXING]\n";
  for (const std::string& tank : name == "Net1" ? Words{"2"} : Words{"1", "2", "3"})
    added += tank + ' ' + kinetics.mixing + '\n';
  if (name == "Net3") added += "[QUALITY]\nRiver 1\nLake 1\n";
  std::string text = read_file(paper_file(name));
  return text.insert(text.find("[END]"), added);
}

TEST_CASE("every reaction and tank model is within 0.005 mg/L of EPANET, and keeps the mass") {
  if (!has_shared()) return;
  for (const std::string name : {"Net1", "Net3"}) {
    for (const Kinetics& kinetics : all_kinetics) {
      const Scratch scratch;
      const double error = chlorine_error(scratch.write("in.inp", with_kinetics(name, kinetics)),
                                          name == "Net1" ? 48 : 24);
      CHECK_MESSAGE(error < 0.005, name, ": ", std::string{kinetics.reactions}, ' ',
                    std::string{kinetics.mixing});
    }
  }
}

#ifdef CBSP_HAS_DOSING

TEST_CASE("under other reactions and tank models, doses and plans hold the band in EPANET") {
  if (!has_shared()) return;
  const std::array commands{Words{"dose", "--at", "10,2,21,22", "--wq-step", "2min"},
                            Words{"plan", "--target", "1%", "--no-rivals", "--wq-step", "1min"}};
  for (std::size_t turn = 0; const Kinetics& kinetics : all_kinetics) {
    const Words& command = commands[++turn % 2];
    INFO(command[0], ": ", std::string{kinetics.reactions}, ' ', std::string{kinetics.mixing});
    const Scratch scratch;
    const std::string inp = scratch.write("in.inp", with_kinetics("Net1", kinetics));
    const std::string written = scratch.path("out.inp");
    const nlohmann::json ours = run_cbsp(command + Words{inp, "--source-chlorine", "0.25", "--json",
                                                         "--write-inp", written})
                                    .json();
    const nlohmann::json theirs = replay_coarsely(written);
    CHECK(ours["before"]["demand_share_low"] > 0.1);
    CHECK(ours["demand_share_low"] <= 0.01);
    CHECK(std::abs(theirs["demand_share_low"].get<double>() - last_day_low(ours)) <= 0.01);
    CHECK(theirs["demand_share_high"] == 0);
  }
}

#endif

}  // namespace
}  // namespace cbsp::test
