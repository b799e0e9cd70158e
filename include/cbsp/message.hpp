#pragma once

/// \file
/// What the library has to say, as data: warnings and errors, with the things that they are about
/// and the options that they name.

#include <cmath>
#include <concepts>
#include <initializer_list>
#include <locale>
#include <memory>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp {

/// A thing of the user's that a message is about.
struct Subject {
  /// What a name stands for.
  enum class Kind {
    node,      ///< A junction, reservoir or tank, by its ID.
    link,      ///< A pipe, pump or valve, by its ID.
    item,      ///< A candidate of a set function, by its number from 0.
    scenario,  ///< A scenario, by its name.
    place,     ///< A file, or a line of it as in `town.inp:12`.
    other,     ///< Such as a state, a pattern or a column.
  };

  Kind kind = Kind::other;  ///< What it is.
  std::string name{};       ///< As the message shows it.

  /// In kind and name.
  bool operator==(const Subject&) const = default;
};

/// A choice of the user's that a message names, often as the remedy. Each interface spells it in
/// its own way: `bulk_decay` is also the flag --bulk-decay.
struct Option {
  std::string name{};     ///< In snake_case. Empty if the whole command is meant.
  std::string value{};    ///< As in `7d`, if one is proposed.
  std::string command{};  ///< As in `bottle`, if it is not the one that runs.
  std::string in_cpp{};   ///< The words for it in C++, if they are not its name.

  /// In all members.
  bool operator==(const Option&) const = default;
};

class Message;

namespace detail {

template <class T>
concept Printable =
    std::is_object_v<T> && requires(std::ostream& out, const T& value) { out << value; };

/// What has no subjects or options to lose when it becomes a string.
template <class T>
concept PlainPart = Printable<T> && !std::derived_from<T, Message>;

/// Refers to a part of a message. Without its type, all messages share one piece of code.
struct MessagePart {
  template <PlainPart Part>
  MessagePart(const Part& part) : address{&part}, spell{spell_as<Part>} {}
  MessagePart(const char* text) : address{text}, spell{spell_text} {}
  MessagePart(const Subject& part) : subject{&part} {}
  MessagePart(const Option& part) : option{&part} {}
  MessagePart(const Message& part) : message{&part} {}

  /// The sign of a NaN says nothing, and differs between processors.
  template <PlainPart Part>
  static void spell_as(std::ostream& out, const void* address) {
    const Part& part = *static_cast<const Part*>(address);
    if constexpr (std::floating_point<Part>) {
      out << (std::isnan(part) ? std::abs(part) : part);
    } else {
      out << part;
    }
  }

  static void spell_text(std::ostream& out, const void* text) {
    out << static_cast<const char*>(text);
  }

  const void* address = nullptr;
  void (*spell)(std::ostream&, const void*) = nullptr;
  const Subject* subject = nullptr;
  const Option* option = nullptr;
  const Message* message = nullptr;
};

}  // namespace detail

/// A text that knows where its subjects and options stand.
class Message {
 public:
  /// The characters of the text from `begin` up to `end`, and what they stand for.
  template <class Meaning>
    requires std::same_as<Meaning, Subject> || std::same_as<Meaning, Option>
  struct Marked : Meaning {
    std::size_t begin = 0;  ///< The first character.
    std::size_t end = 0;    ///< One past the last.
  };

  /// An empty one.
  Message() = default;

  /// The parts in a row: subjects, options, messages, and whatever streams. Numbers are spelled the
  /// same under every locale.
  [[gnu::cold]] Message(std::initializer_list<detail::MessagePart> parts) {
    std::ostringstream out;
    out.imbue(std::locale::classic());
    for (const detail::MessagePart& part : parts) {
      const std::size_t begin = out.view().size();
      if (part.subject != nullptr) {
        out << part.subject->name;
        subjects_.push_back({*part.subject, begin, out.view().size()});
      } else if (part.option != nullptr) {
        spell(out, *part.option);
        options_.push_back({*part.option, begin, out.view().size()});
      } else if (part.message != nullptr) {
        out << part.message->text_;
        add_marks(*part.message, begin);
      } else {
        part.spell(out, part.address);
      }
    }
    text_ = std::move(out).str();
  }

  /// Adds to its end.
  Message& operator+=(const Message& more) {
    add_marks(more, text_.size());
    text_ += more.text_;
    return *this;
  }

  /// With the options as C++ has them.
  const std::string& text() const { return text_; }
  /// In the order of the text.
  const std::vector<Marked<Subject>>& subjects() const { return subjects_; }
  /// In the order of the text.
  const std::vector<Marked<Option>>& options() const { return options_; }

  /// Writes the text.
  friend std::ostream& operator<<(std::ostream& out, const Message& message) {
    return out << message.text_;
  }
  /// In their text.
  bool operator==(const Message& other) const { return text_ == other.text_; }

 private:
  static void spell(std::ostream& out, const Option& option) {
    out << '`' << (option.in_cpp.empty() ? option.name : option.in_cpp);
    if (option.in_cpp.empty() && !option.value.empty()) out << " = " << option.value;
    out << '`';
  }

  void add_marks(const Message& from, std::size_t shift) {
    for (const auto& mark : from.subjects_)
      subjects_.push_back({mark, mark.begin + shift, mark.end + shift});
    for (const auto& mark : from.options_)
      options_.push_back({mark, mark.begin + shift, mark.end + shift});
  }

  std::string text_;
  std::vector<Marked<Subject>> subjects_;
  std::vector<Marked<Option>> options_;
};

/// How much a warning weighs.
enum class Severity {
  minor,  ///< A flaw of the input that leaves the results as they are.
  major,  ///< It bears on the results.
};

/// What the user should know about a result.
class Warning : public Message {
 public:
  /// `code` is in snake_case.
  Warning(std::string code, Message message, Severity severity = Severity::major)
      : Message(std::move(message)), code_{std::move(code)}, severity_{severity} {}

  /// Names the cause, as in `negative_pressure`. Warnings of one code differ only in their subjects
  /// and figures.
  const std::string& code() const { return code_; }
  /// Whether it bears on the results.
  Severity severity() const { return severity_; }

  /// The text.
  operator const std::string&() const { return text(); }

 private:
  std::string code_;
  Severity severity_;
};

/// What both kinds of error have besides `what()`, which is the text of the message.
class Error {
 public:
  /// With its subjects and options.
  const Message& message() const { return *message_; }

 protected:
  /// Keeps a copy.
  explicit Error(const Message& message) : message_{std::make_shared<const Message>(message)} {}

 private:
  std::shared_ptr<const Message> message_;  ///< Shared, so that copying an error cannot throw.
};

/// The caller's data or options are wrong. The message names the value and what would be valid.
class InputError : public std::invalid_argument, public Error {
 public:
  /// From a message.
  explicit InputError(const Message& message) : invalid_argument{message.text()}, Error{message} {}
  /// From plain words.
  explicit InputError(const std::string& text) : InputError{Message{text}} {}
};

/// The input is well formed, but no answer could be computed from it.
class ComputationError : public std::runtime_error, public Error {
 public:
  /// From a message.
  explicit ComputationError(const Message& message)
      : runtime_error{message.text()}, Error{message} {}
  /// From plain words.
  explicit ComputationError(const std::string& text) : ComputationError{Message{text}} {}
};

}  // namespace cbsp
