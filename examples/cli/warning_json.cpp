#include "warning_json.hpp"

#include "messages.hpp"

#include <map>
#include <string>

namespace cbsp {

NLOHMANN_JSON_SERIALIZE_ENUM(Severity, {{Severity::major, "major"}, {Severity::minor, "minor"}})
NLOHMANN_JSON_SERIALIZE_ENUM(Subject::Kind, {{Subject::Kind::other, "other"},
                                             {Subject::Kind::node, "node"},
                                             {Subject::Kind::link, "link"},
                                             {Subject::Kind::item, "item"},
                                             {Subject::Kind::scenario, "scenario"},
                                             {Subject::Kind::place, "place"}})

namespace cli {
namespace {

Json parts_json(const Message& whole) {
  Json parts = Json::array();
  for (const Message& part : parts_of(whole)) {
    if (!part.subjects().empty()) {
      parts.push_back({{"kind", part.subjects()[0].kind}, {"name", part.text()}});
    } else if (!part.options().empty()) {
      const Option& option = part.options()[0];
      parts.push_back(
          {{"option", option.name}, {"value", option.value}, {"command", option.command}});
    } else {
      parts.push_back(part.text());
    }
  }
  return parts;
}

Message stored_part(const Json& part) {
  const auto text = [&](const char* key) { return part.at(key).get<std::string>(); };
  if (part.is_string()) return {part.get<std::string>()};
  if (part.contains("option")) return {Option{text("option"), text("value"), text("command")}};
  return {Subject{part.at("kind").get<Subject::Kind>(), text("name")}};
}

}  // namespace

void add_warnings(Json& document, std::span<const Warning> warnings) {
  Json texts = Json::array();
  Json details = Json::array();
  for (const Warning& warning : warnings) {
    texts.push_back(worded(warning));
    details.push_back({{"code", warning.code()},
                       {"severity", warning.severity()},
                       {"parts", parts_json(warning)}});
  }
  document["warnings"] = std::move(texts);
  document["warning_details"] = std::move(details);
}

std::vector<Warning> stored_warnings(const std::vector<std::string>& texts, const Json& details) {
  std::map<std::string, Warning> by_text;
  try {
    for (const Json& entry : details) {
      Message whole;
      for (const Json& part : entry.at("parts")) whole += stored_part(part);
      const Warning warning{entry.at("code"), whole, entry.at("severity").get<Severity>()};
      by_text.emplace(worded(whole), warning);
    }
  } catch (const Json::exception&) {
    reject("the file's \"warning_details\" are not as cbsp writes them. Remove that key.");
  }
  std::vector<Warning> warnings;
  for (const std::string& text : texts) {
    const auto found = by_text.find(text);
    warnings.push_back(found == by_text.end() ? Warning{"stored", {text}} : found->second);
  }
  return warnings;
}

}  // namespace cli
}  // namespace cbsp
