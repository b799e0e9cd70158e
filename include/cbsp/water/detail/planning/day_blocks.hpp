#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <numeric>

namespace cbsp::water::detail {

/// The day cut into equal blocks from midnight, as the elapsed time of a network sees them.
class DayBlocks {
 public:
  DayBlocks(const Times& times, Index count)
      : count_{count}, clock_{times.start_clock % one_day}, interval_{times.pattern_step} {
    check_time("start clock time", times.start_clock);
    if (count > 1) interval_ = Seconds{std::gcd(length().count(), clock_.count())};
  }

  Index count() const { return count_; }

  /// Each block starts at a multiple of this.
  Seconds interval() const { return interval_; }

  /// The doses change only at multiples of this.
  Seconds changes() const { return count_ > 1 ? interval_ : one_day; }

  /// The block that an elapsed time lies in.
  Index at(Seconds time) const { return (time + clock_) % one_day / length(); }

  UnitDose dose(Index node, Index block) const {
    return {node, block * length() - clock_, (block + 1) * length() - clock_, one_day};
  }

  /// The doses by interval, for as long as it takes them to repeat.
  StationSchedule schedule(const StationSetting& setting) const {
    const Seconds period = count_ > 1 ? one_day : interval_;
    StationSchedule schedule{setting.node};
    for (Seconds time{0}; time < period; time += interval_) {
      schedule.doses.push_back(setting.doses[at(time)]);
    }
    return schedule;
  }

 private:
  Seconds length() const { return one_day / count_; }

  Index count_;
  Seconds clock_;
  Seconds interval_;
};

}  // namespace cbsp::water::detail
